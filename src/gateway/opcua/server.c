/* The server of open62541: its endpoints and limits, and the loop that runs it. */
#include <open62541/server_config_default.h>
#include <stdlib.h>
#include <unistd.h>

#include "gateway/opcua/gateway.h"
#include "gateway/opcua/trust.h"
#include "util/clock.h"
#include "util/ending.h"
#include "util/log.h"

enum {
	TICK_MS = 100,
	MOST_MESSAGE_SIZE = 8 * 1024 * 1024,
	CHUNK_SIZE = 64 * 1024,
	MOST_OPERATIONS = 65536, /* in one request */
	MOST_WRITES = 1000,
	MOST_ITEMS = 200000,
	MOST_SUBSCRIPTIONS = 1024,
	MOST_SESSION_TIMEOUT_MS = 10 * 60 * 1000,
};

/* The library tells of every node and message at its lower levels. */
static void log_library(void *context, UA_LogLevel level, UA_LogCategory category, const char *format,
			va_list arguments)
{
	char text[400];

	(void)context, (void)category;
	/* It warns of the very signal that ends it. */
	if (level < UA_LOGLEVEL_WARNING || ending_is_asked())
		return;
	vsnprintf(text, sizeof(text), format, arguments);
	log_warning("%s", text);
}

static void replace(UA_String *place, const char *text)
{
	UA_String_clear(place);
	*place = UA_String_fromChars(text);
}

static void describe(UA_ServerConfig *config, const struct opcua_options *options, const struct certificate *own)
{
	char host[65] = "";

	gethostname(host, sizeof(host) - 1);

	char *name = alloc_format("rungd@%s", host);
	char *url = *options->listen.host ? alloc_format("opc.tcp://%s", net_format(&options->listen).text)
					  : alloc_format("opc.tcp://%s:%u", host, options->listen.port);
	const UA_String discovery = text_for_ua(url);

	replace(&config->applicationDescription.applicationName.text, name);
	replace(&config->applicationDescription.applicationUri, own->uri);
	replace(&config->applicationDescription.productUri, "urn:rungd");
	replace(&config->buildInfo.productUri, "urn:rungd");
	replace(&config->buildInfo.productName, "rungd-opcua");
	replace(&config->buildInfo.manufacturerName, "The rungd authors");
	replace(&config->buildInfo.softwareVersion, PACKAGE_VERSION);
	/* The library's own URL has no host, and stands for every address. */
	if (*options->listen.host)
		replace(&config->serverUrls[0], url);
	else if (UA_Array_appendCopy((void **)&config->applicationDescription.discoveryUrls,
				     &config->applicationDescription.discoveryUrlsSize, &discovery,
				     &UA_TYPES[UA_TYPES_STRING]))
		log_warning("cannot announce %s", url);
	free(name);
	free(url);
}

static void set_limits(UA_ServerConfig *config, const struct opcua_options *options)
{
	config->tcpBufSize = CHUNK_SIZE;
	config->tcpMaxMsgSize = MOST_MESSAGE_SIZE;
	config->tcpMaxChunks = MOST_MESSAGE_SIZE / 8192;
	config->maxSessions = GATEWAY_MAX_SESSIONS;
	config->maxSecureChannels = GATEWAY_MAX_SESSIONS + 16;
	config->maxSessionTimeout = MOST_SESSION_TIMEOUT_MS;
	config->maxNodesPerRead = config->maxNodesPerBrowse = config->maxNodesPerRegisterNodes = MOST_OPERATIONS;
	config->maxNodesPerTranslateBrowsePathsToNodeIds = config->maxMonitoredItemsPerCall = MOST_OPERATIONS;
	config->maxNodesPerWrite = config->maxNodesPerMethodCall = config->maxNodesPerNodeManagement = MOST_WRITES;
	config->maxReferencesPerNode = 10000;
	config->maxSubscriptions = MOST_SUBSCRIPTIONS;
	config->maxMonitoredItems = MOST_ITEMS;
	config->maxNotificationsPerPublish = 10000;
	config->maxRetransmissionQueueSize = 32;
	config->maxPublishReqPerSession = 128;
	config->samplingIntervalLimits.min = config->publishingIntervalLimits.min =
		(double)options->period_ns / NS_PER_MS;
	config->allowEmptyVariables = UA_RULEHANDLING_ACCEPT;
	/* A board may not know the time. */
	config->verifyRequestTimestamp = UA_RULEHANDLING_ACCEPT;
	config->pubsubEnabled = false;
}

static bool add_endpoint(UA_ServerConfig *config, UA_MessageSecurityMode mode, UA_Byte level)
{
	if (UA_ServerConfig_addEndpoint(config, config->securityPolicies[config->securityPoliciesSize - 1].policyUri,
					mode))
		return false;
	config->endpoints[config->endpointsSize - 1].securityLevel = level;
	return true;
}

/* Clients ask for the endpoints without security, so that policy is there even if no session may use it. */
static bool add_endpoints(UA_ServerConfig *config, enum opcua_security least, const struct identity *identity)
{
	static UA_StatusCode (*const policies[])(UA_ServerConfig *, const UA_ByteString *, const UA_ByteString *) = {
		UA_ServerConfig_addSecurityPolicyAes128Sha256RsaOaep,
		UA_ServerConfig_addSecurityPolicyBasic256Sha256,
		UA_ServerConfig_addSecurityPolicyAes256Sha256RsaPss,
	};
	const UA_ByteString certificate = { identity->certificate.der.size, (UA_Byte *)identity->certificate.der.data };
	const UA_ByteString key = { identity->key.size, (UA_Byte *)identity->key.data };
	bool good = UA_ServerConfig_addSecurityPolicyNone(config, &certificate) == UA_STATUSCODE_GOOD &&
		    (least != OPCUA_NONE || add_endpoint(config, UA_MESSAGESECURITYMODE_NONE, 0));

	config->securityPolicyNoneDiscoveryOnly = least != OPCUA_NONE;
	for (size_t i = 0; good && i < COUNT_OF(policies); i++)
		good = policies[i](config, &certificate, &key) == UA_STATUSCODE_GOOD &&
		       (least == OPCUA_ENCRYPT ||
			add_endpoint(config, UA_MESSAGESECURITYMODE_SIGN, (UA_Byte)(10 + i))) &&
		       add_endpoint(config, UA_MESSAGESECURITYMODE_SIGNANDENCRYPT, (UA_Byte)(20 + i));
	return good;
}

static bool create(struct gateway *gateway, const struct identity *identity)
{
	static UA_Logger logger = { .log = log_library };
	const struct opcua_options *options = gateway->options;
	UA_ServerConfig config = { .context = gateway, .logging = &logger };

	if (UA_ServerConfig_setBasics_withPort(&config, options->listen.port) ||
	    !add_endpoints(&config, options->security, identity)) {
		UA_ServerConfig_clean(&config);
		return false;
	}
	describe(&config, options, &identity->certificate);
	set_limits(&config, options);
	access_configure(&config, options);
	network_adopt(&config);
	gateway->server = UA_Server_newWithConfig(&config);
	return gateway->server && nodes_add_folders(gateway->server) && controller_add_nodes(gateway->server);
}

static void adopt_plan(struct gateway *gateway, const struct news *news)
{
	struct plan *old = gateway->plan;
	const struct report *report = &news->plan->report;
	const bool is_other = !old || strcmp(old->hash, news->plan->hash) != 0;

	values_close(gateway);
	gateway->plan = news->plan;
	gateway->client = news->client;
	values_open(gateway);
	nodes_change(gateway, old);
	plan_destroy(old);
	for (uint32_t i = 0; is_other && i < report->count; i++)
		log_warning("%s", report->findings[i].message.text);
	if (is_other)
		log_notice("serving %u values of the program %s", (unsigned)gateway->plan->value_count,
			   gateway->plan->hash);
}

static void tick(UA_Server *server, void *context)
{
	struct gateway *gateway = context;
	const struct news news = follower_take(&gateway->follower);

	(void)server;
	if (strcmp(news.trouble.text, gateway->trouble.text) != 0 && *news.trouble.text)
		log_warning("%s", news.trouble.text);
	else if (!*news.trouble.text && *gateway->trouble.text)
		log_notice("the daemon answers");
	gateway->trouble = news.trouble;
	if (news.status || !news.status_ns) {
		json_decref(gateway->status);
		gateway->status = news.status;
		gateway->status_ns = news.status_ns;
	}
	if (news.plan)
		adopt_plan(gateway, &news);
	/* So that no client has to wait for the same silence again. */
	if (!gateway->status && gateway->client.is_up)
		values_lose(gateway);
	access_review(gateway);
}

/* The library shares its port with any other process of the same user, and does not say why it cannot listen. */
static bool is_port_free(const struct endpoint *endpoint, struct error *error)
{
	const int probe = net_listen(endpoint, error);

	return probe >= 0 && close(probe) == 0;
}

static bool serve(struct gateway *gateway, struct error *error)
{
	const struct opcua_options *options = gateway->options;

	if (!follower_start(&gateway->follower, options, error))
		return false;
	tick(gateway->server, gateway);

	const bool is_started =
		is_port_free(&options->listen, error) &&
		((UA_Server_addRepeatedCallback(gateway->server, tick, gateway, TICK_MS, NULL) == UA_STATUSCODE_GOOD &&
		  UA_Server_run_startup(gateway->server) == UA_STATUSCODE_GOOD) ||
		 FAIL(error, "cannot listen on %s", net_format(&options->listen).text));
	if (is_started) {
		log_notice("listening on opc.tcp://%s", net_format(&options->listen).text);
		if (options->security == OPCUA_NONE && options->anonymous == USER_OPERATOR && options->writable.count)
			log_warning("whoever reaches this port may write, without a certificate or a password");
		while (!ending_is_asked()) {
			gateway->may_sample = true;
			UA_Server_run_iterate(gateway->server, true);
		}
		UA_Server_run_shutdown(gateway->server);
	}
	follower_stop(&gateway->follower);
	return is_started;
}

bool server_run(const struct opcua_options *options, struct error *error)
{
	struct gateway *gateway = alloc_zeroed(1, sizeof(*gateway));
	struct identity identity = { 0 };

	gateway->options = options;
	gateway->connection = -1;

	const bool good = trust_prepare(options->state_dir, error) && identity_open(&identity, options, error) &&
			  (create(gateway, &identity) || FAIL(error, "open62541 cannot set up the server")) &&
			  serve(gateway, error);
	if (gateway->server)
		UA_Server_delete(gateway->server);
	identity_close(&identity);
	values_close(gateway);
	plan_destroy(gateway->plan);
	free(gateway->enumerations);
	users_free(&gateway->users);
	json_decref(gateway->status);
	free(gateway);
	return good;
}
