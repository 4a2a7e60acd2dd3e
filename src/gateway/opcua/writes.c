/* From the clients to the daemon. A write is carried out at once and whole, or not at all. */
#include <inttypes.h>
#include <stdlib.h>

#include "data/literal.h"
#include "data/value.h"
#include "gateway/opcua/gateway.h"
#include "util/clock.h"
#include "util/log.h"

enum { MAX_WRITES_PER_S = 1000 };

#define REFUSAL(code, error, ...) (error_set(error, __VA_ARGS__), UA_STATUSCODE_##code)

static bool is_within_rate(struct gateway *gateway)
{
	const int64_t now_ns = clock_now_ns();

	if (now_ns - gateway->window_start_ns >= NS_PER_S) {
		gateway->window_start_ns = now_ns;
		gateway->writes_in_window = 0;
	}
	return ++gateway->writes_in_window <= MAX_WRITES_PER_S;
}

static json_t *json_of_time(enum type_kind kind, const void *data)
{
	int64_t ns = 0;

	if (kind == TYPE_TIME || kind == TYPE_TOD) {
		const double rounded = round(*(const UA_Double *)data * NS_PER_MS);

		if (!(fabs(rounded) < 0x1p63) || (kind == TYPE_TOD && (rounded < 0 || rounded >= 86400.0 * NS_PER_S)))
			return NULL;
		ns = (int64_t)rounded;
	} else if (__builtin_sub_overflow(*(const UA_DateTime *)data, UA_DATETIME_UNIX_EPOCH, &ns) ||
		   __builtin_mul_overflow(ns, 100, &ns) || (kind == TYPE_DATE && ns % (86400 * NS_PER_S))) {
		return NULL;
	}
	return json_string(literal_format_time(kind, ns).text);
}

/* NULL if the controller has no such value. The daemon checks the rest. */
static json_t *json_of_element(const struct plan_value *value, const UA_DataType *type, const void *data)
{
	int64_t item = 0;

	if (value->kind >= TYPE_TIME && value->kind <= TYPE_DT)
		return json_of_time(value->kind, data);
	if (type == &UA_TYPES[UA_TYPES_STRING]) {
		const UA_String *text = data;

		return json_stringn(text->length ? (const char *)text->data : "", text->length);
	}
	if (view_is_real(value->view)) {
		const double real = value->view == VIEW_F32 ? *(const UA_Float *)data : *(const UA_Double *)data;

		/* As a number it would have only 15 digits on the socket. */
		return isfinite(real) ? json_sprintf(value->view == VIEW_F32 ? "%.9g" : "%.17g", real) : NULL;
	}
	if (type == &UA_TYPES[UA_TYPES_INT32])
		return json_integer(*(const UA_Int32 *)data);
	memcpy(&item, data, type->memSize);
	return value->view == VIEW_U64 ? json_sprintf("%" PRIu64, (uint64_t)item)
				       : json_integer(view_wrap(value->view, item));
}

/* How many values the range takes in; 0 unless it lies within the array. */
static size_t count_chosen(const struct plan_node *node, const UA_NumericRange *range)
{
	size_t count = 1;

	if (!range)
		return node->count;
	if (range->dimensionsSize != node->rank)
		return 0;
	for (uint32_t i = 0; i < node->rank; i++)
		count *= range->dimensions[i].max < node->dimensions[i]
				 ? range->dimensions[i].max - range->dimensions[i].min + 1
				 : 0;
	return count;
}

/* Where in the array the range's value number `index` lies. */
static uint32_t find_chosen(const struct plan_node *node, const UA_NumericRange *range, uint32_t index)
{
	uint32_t at = range ? 0 : index, stride = 1;

	for (uint32_t i = range ? node->rank : 0; i-- > 0; stride *= node->dimensions[i]) {
		const uint32_t length = range->dimensions[i].max - range->dimensions[i].min + 1;

		at += (range->dimensions[i].min + index % length) * stride;
		index /= length;
	}
	return at;
}

static UA_StatusCode gather(const struct plan *plan, const struct plan_node *node, const UA_NumericRange *range,
			    const UA_Variant *given, json_t *writes, struct error *error)
{
	const UA_DataType *type = values_type(plan, node);
	const size_t count = count_chosen(node, range);

	/* The library has checked the type, but lets an empty value pass. */
	if (!given->type || given->type->memSize != type->memSize)
		return REFUSAL(BADTYPEMISMATCH, error, "the value is not of the node's type");
	if (!count)
		return REFUSAL(BADINDEXRANGENODATA, error, "the range is not within the array");
	if (count != (UA_Variant_isScalar(given) ? 1 : given->arrayLength))
		return range ? REFUSAL(BADINDEXRANGEINVALID, error, "the range takes %zu values", count)
			     : REFUSAL(BADTYPEMISMATCH, error, "it takes %zu values", count);
	for (uint32_t i = 0; i < count; i++) {
		const struct plan_value *value = &plan->values[node->first + find_chosen(node, range, i)];

		if (!value->is_writable)
			return REFUSAL(BADNOTWRITABLE, error, "%s is not listed as writable", value->name);

		json_t *element = json_of_element(value, type, (const char *)given->data + (size_t)i * type->memSize);
		if (!element)
			return REFUSAL(BADOUTOFRANGE, error, "%s cannot hold that value", value->name);

		json_t *write = json_pack("{s:o, s:[o]}", "address", json_text(value->name), "values", element);
		limits_to_json(write, value->limits);
		json_array_append_new(writes, write);
	}
	return UA_STATUSCODE_GOOD;
}

static UA_StatusCode status_of_refusal(const json_t *reply)
{
	if (json_is_true(json_object_get(reply, "outdated")) || json_is_true(json_object_get(reply, "expired")))
		return UA_STATUSCODE_BADRESOURCEUNAVAILABLE;
	return strcmp(json_get_text(reply, "code"), "invalid") == 0 ? UA_STATUSCODE_BADOUTOFRANGE
								    : UA_STATUSCODE_BADINVALIDSTATE;
}

static UA_StatusCode pass_on(struct gateway *gateway, json_t *writes, struct error *error)
{
	if (!gateway->client.is_up || !gateway->status)
		return REFUSAL(BADNOCOMMUNICATION, error, "the daemon does not answer");

	/* A daemon that hangs must not carry it out when it goes on. The write list was looked up in this very program.
	 */
	const json_int_t expires_ms = json_integer_value(json_object_get(gateway->status, "uptime_ms")) +
				      (clock_now_ns() - gateway->status_ns) / NS_PER_MS + FOLLOWER_PATIENCE_MS;
	json_t *reply = client_exchange(&gateway->client,
					json_pack("{s:s, s:O, s:s, s:I, s:s}", "command", "set", "writes", writes,
						  "program", gateway->plan->hash, "expires", expires_ms, "run_id",
						  json_get_text(gateway->status, "run_id")),
					error);
	UA_StatusCode status = UA_STATUSCODE_GOOD;

	gateway->next_sample_ns = 0;
	if (!reply) {
		values_lose(gateway);
		return REFUSAL(BADTIMEOUT, error, "the daemon did not answer, so it may or may not have taken effect");
	}
	if (!json_is_true(json_object_get(reply, "ok"))) {
		error_set(error, "%s", json_get_text(reply, "error"));
		status = status_of_refusal(reply);
	}
	json_decref(reply);
	return status;
}

static void log_write(const struct session *session, const char *name, const json_t *writes, const char *refusal)
{
	const char *user = *session->account.user.name ? session->account.user.name : "anonymous";
	const json_t *first = json_array_get(json_object_get(json_array_get(writes, 0), "values"), 0);
	char *number = json_is_integer(first) ? json_dumps(first, JSON_ENCODE_ANY) : NULL;
	const char *value = number ? number : json_string_value(first);

	if (refusal)
		log_warning("%s at %s: write to %s failed: %s", user, session->peer.text, name, refusal);
	else
		log_info("%s at %s: wrote %s %.80s%s", user, session->peer.text, name, value ? value : "",
			 json_array_size(writes) > 1 ? " and more" : "");
	free(number);
}

UA_StatusCode writes_obey(UA_Server *server, const UA_NodeId *session_id, void *session, const UA_NodeId *id,
			  void *context, const UA_NumericRange *range, const UA_DataValue *data)
{
	struct gateway *gateway = gateway_of(server);
	const struct plan_node *node = context;
	UA_StatusCode status = UA_STATUSCODE_GOOD;
	struct error error;

	(void)session_id, (void)id;
	if (!session)
		return UA_STATUSCODE_BADUSERACCESSDENIED;

	json_t *writes = json_array();
	if (data->hasStatus && !UA_StatusCode_isGood(data->status))
		status = REFUSAL(BADWRITENOTSUPPORTED, &error, "the value comes with a status that is not good");
	else if (!is_within_rate(gateway))
		status = REFUSAL(BADTOOMANYOPERATIONS, &error, "more writes than the limit of %d a second",
				 MAX_WRITES_PER_S);
	else
		status = gather(gateway->plan, node, range, &data->value, writes, &error);
	if (status == UA_STATUSCODE_GOOD)
		status = pass_on(gateway, writes, &error);
	log_write(session, node->name, writes, status == UA_STATUSCODE_GOOD ? NULL : error.text);
	json_decref(writes);
	return status;
}
