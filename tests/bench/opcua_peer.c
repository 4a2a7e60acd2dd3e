/*
 * usage: opcua_peer serve PORT COUNT | watch PORT COUNT SECONDS | read PORT COUNT SECONDS
 * A bare open62541 server of COUNT values that always change, and a client of it or of rungd-opcua.
 * The client prints an empty line when it starts to count, and then the values that it got in a second.
 */
#include <open62541/client_config_default.h>
#include <open62541/client_subscriptions.h>
#include <open62541/plugin/log_stdout.h>
#include <open62541/server.h>
#include <open62541/server_config_default.h>
#include <stdio.h>
#include <stdlib.h>

#include "util/alloc.h"
#include "util/clock.h"

enum { NAMESPACE = 2, INTERVAL_MS = 100, READ_SIZE = 1000 };

static uint64_t received;
static UA_Int32 present;

static void need(UA_StatusCode status)
{
	if (status == UA_STATUSCODE_GOOD)
		return;
	fprintf(stderr, "opcua_peer: %s\n", UA_StatusCode_name(status));
	exit(EXIT_FAILURE);
}

/* They last as long as the process. */
static UA_ReadValueId *name_values(size_t count)
{
	UA_ReadValueId *items = alloc_zeroed(count, sizeof(*items));

	for (size_t i = 0; i < count; i++)
		items[i] = (UA_ReadValueId){ .nodeId = UA_NODEID_STRING(NAMESPACE, alloc_format("main.v%zu", i)),
					     .attributeId = UA_ATTRIBUTEID_VALUE };
	return items;
}

/* No server could get its values for less. */
static UA_StatusCode give(UA_Server *server, const UA_NodeId *session_id, void *session, const UA_NodeId *id,
			  void *context, UA_Boolean wants_time, const UA_NumericRange *range, UA_DataValue *out)
{
	(void)server, (void)session_id, (void)session, (void)id, (void)context, (void)wants_time, (void)range;
	out->hasValue = out->hasSourceTimestamp = true;
	out->sourceTimestamp = UA_DATETIME_UNIX_EPOCH;
	return UA_Variant_setScalarCopy(&out->value, &present, &UA_TYPES[UA_TYPES_INT32]);
}

static void serve(const char *port, const UA_ReadValueId *items, size_t count, UA_Logger *logger)
{
	UA_ServerConfig config = { .logging = logger };
	UA_VariableAttributes attributes = UA_VariableAttributes_default;

	need(UA_ServerConfig_setMinimal(&config, 0, NULL));
	UA_String_clear(&config.serverUrls[0]);
	config.serverUrls[0] = UA_STRING(alloc_format("opc.tcp://127.0.0.1:%s", port));
	config.maxNotificationsPerPublish = 10000;

	UA_Server *server = UA_Server_newWithConfig(&config);
	UA_Server_addNamespace(server, "urn:bare");
	for (size_t i = 0; i < count; i++)
		need(UA_Server_addDataSourceVariableNode(
			server, items[i].nodeId, UA_NODEID_NUMERIC(0, UA_NS0ID_OBJECTSFOLDER),
			UA_NODEID_NUMERIC(0, UA_NS0ID_ORGANIZES),
			(UA_QualifiedName){ NAMESPACE, items[i].nodeId.identifier.string },
			UA_NODEID_NUMERIC(0, UA_NS0ID_BASEDATAVARIABLETYPE), attributes,
			(UA_DataSource){ .read = give }, NULL, NULL));
	need(UA_Server_run_startup(server));
	for (;; present++)
		UA_Server_run_iterate(server, true);
}

static void note(const UA_DataValue *value)
{
	need(value->status);
	received += value->hasValue;
}

static void on_change(UA_Client *client, UA_UInt32 subscription, void *subscription_context, UA_UInt32 item,
		      void *context, UA_DataValue *value)
{
	(void)client, (void)subscription, (void)subscription_context, (void)item, (void)context;
	note(value);
}

static void monitor(UA_Client *client, const UA_ReadValueId *items, size_t count)
{
	UA_CreateSubscriptionRequest request = UA_CreateSubscriptionRequest_default();

	request.requestedPublishingInterval = INTERVAL_MS;

	const UA_CreateSubscriptionResponse subscription =
		UA_Client_Subscriptions_create(client, request, NULL, NULL, NULL);
	need(subscription.responseHeader.serviceResult);
	for (size_t i = 0; i < count; i++) {
		UA_MonitoredItemCreateRequest item = UA_MonitoredItemCreateRequest_default(items[i].nodeId);

		item.requestedParameters.samplingInterval = INTERVAL_MS;
		need(UA_Client_MonitoredItems_createDataChange(client, subscription.subscriptionId,
							       UA_TIMESTAMPSTORETURN_BOTH, item, NULL, on_change, NULL)
			     .statusCode);
	}
}

static void read_all(UA_Client *client, UA_ReadValueId *items, size_t count)
{
	for (size_t first = 0; first < count; first += READ_SIZE) {
		UA_ReadResponse reply = UA_Client_Service_read(
			client, (UA_ReadRequest){ .timestampsToReturn = UA_TIMESTAMPSTORETURN_BOTH,
						  .nodesToRead = items + first,
						  .nodesToReadSize = MIN_OF(count - first, (size_t)READ_SIZE) });

		need(reply.responseHeader.serviceResult);
		for (size_t i = 0; i < reply.resultsSize; i++)
			note(&reply.results[i]);
		UA_ReadResponse_clear(&reply);
	}
}

/* Returns the values a second. */
static double run_for(UA_Client *client, UA_ReadValueId *to_read, size_t count, int64_t duration_ns)
{
	const int64_t start_ns = clock_now_ns();

	for (received = 0; clock_now_ns() - start_ns < duration_ns;) {
		if (to_read)
			read_all(client, to_read, count);
		else
			need(UA_Client_run_iterate(client, 10));
	}
	return (double)received * NS_PER_S / (double)(clock_now_ns() - start_ns);
}

static void measure(const char *port, UA_ReadValueId *items, size_t count, bool is_reading, int64_t seconds,
		    UA_Logger *logger)
{
	UA_ClientConfig config = { .logging = logger };
	char url[64];

	need(UA_ClientConfig_setDefault(&config));

	UA_Client *client = UA_Client_newWithConfig(&config);
	snprintf(url, sizeof(url), "opc.tcp://127.0.0.1:%s", port);
	need(UA_Client_connect(client, url));
	if (!is_reading)
		monitor(client, items, count);
	/* The first values of a subscription come all at once. */
	run_for(client, is_reading ? items : NULL, count, NS_PER_MS * 3 * INTERVAL_MS);
	puts("");
	fflush(stdout);
	printf("%.0f\n", run_for(client, is_reading ? items : NULL, count, seconds * NS_PER_S));
	fflush(stdout);
	UA_Client_delete(client);
}

int main(int argc, char **argv)
{
	static UA_Logger logger;
	static UA_ReadValueId *items;
	int64_t count = 0, seconds = 0;

	if (argc < 4 || !number_parse_within(argv[3], 1, 65536, &count) ||
	    (argc > 4 && !number_parse(argv[4], &seconds)))
		return EXIT_FAILURE;
	logger = UA_Log_Stdout_withLevel(UA_LOGLEVEL_FATAL);
	items = name_values((size_t)count);
	if (strcmp(argv[1], "serve") == 0)
		serve(argv[2], items, (size_t)count, &logger);
	else
		measure(argv[2], items, (size_t)count, strcmp(argv[1], "read") == 0, seconds, &logger);
	return EXIT_SUCCESS;
}
