/* From the daemon to the clients. Values are sampled when somebody reads them, so an idle gateway costs nothing. */
#include <stdlib.h>

#include "gateway/opcua/gateway.h"
#include "util/clock.h"

static const UA_UInt16 type_of_view[] = {
	[VIEW_BIT] = UA_TYPES_BOOLEAN, [VIEW_I8] = UA_TYPES_SBYTE,   [VIEW_U8] = UA_TYPES_BYTE,
	[VIEW_I16] = UA_TYPES_INT16,   [VIEW_U16] = UA_TYPES_UINT16, [VIEW_I32] = UA_TYPES_INT32,
	[VIEW_U32] = UA_TYPES_UINT32,  [VIEW_I64] = UA_TYPES_INT64,  [VIEW_U64] = UA_TYPES_UINT64,
	[VIEW_F32] = UA_TYPES_FLOAT,   [VIEW_F64] = UA_TYPES_DOUBLE, [VIEW_TEXT] = UA_TYPES_STRING,
};

const UA_DataType *values_type(const struct plan *plan, const struct plan_node *node)
{
	const struct plan_value *value = &plan->values[node->first];

	if (node->type)
		return &UA_TYPES[UA_TYPES_INT32];
	if (value->kind == TYPE_TIME || value->kind == TYPE_TOD)
		return &UA_TYPES[UA_TYPES_DOUBLE];
	if (value->kind == TYPE_DATE || value->kind == TYPE_DT)
		return &UA_TYPES[UA_TYPES_DATETIME];
	return &UA_TYPES[type_of_view[value->view]];
}

void values_lose(struct gateway *gateway)
{
	const UA_DateTime now = UA_DateTime_now();

	client_close(&gateway->client);
	gateway->follower.needs_client = true;
	for (uint32_t i = 0; i < gateway->plan->value_count; i++) {
		gateway->readings[i].status = UA_STATUSCODE_BADNOCOMMUNICATION;
		gateway->readings[i].time = now;
	}
}

void values_open(struct gateway *gateway)
{
	gateway->readings = alloc_zeroed(gateway->plan->value_count + 1, sizeof(*gateway->readings));
	gateway->next_sample_ns = 0;
	gateway->may_sample = true;
	if (!gateway->client.is_up)
		values_lose(gateway);
}

void values_close(struct gateway *gateway)
{
	for (uint32_t i = 0; gateway->readings && i < gateway->plan->value_count; i++)
		json_decref(gateway->readings[i].text);
	free(gateway->readings);
	gateway->readings = NULL;
	client_close(&gateway->client);
}

static UA_StatusCode status_of(char quality)
{
	switch (quality) {
	case 'g':
		return UA_STATUSCODE_GOOD;
	case 'f':
		return UA_STATUSCODE_GOODLOCALOVERRIDE;
	case 'c':
		return UA_STATUSCODE_UNCERTAIN;
	case 'l':
		return UA_STATUSCODE_BADDEVICEFAILURE;
	default:
		return UA_STATUSCODE_BADCONFIGURATIONERROR;
	}
}

static void take_sample(struct gateway *gateway, const json_t *reply)
{
	const json_t *views = json_object_get(reply, "views"), *indexes = json_object_get(reply, "indexes");
	const json_t *items = json_object_get(reply, "items");
	const char *qualities = json_get_text(reply, "qualities");
	const UA_DateTime time = time_for_ua(json_integer_value(json_object_get(reply, "time_us")) * NS_PER_US);
	const struct plan *plan = gateway->plan;

	for (uint32_t i = 0; views && i < plan->value_count; i++) {
		const char *view = json_string_value(json_array_get(views, i));

		gateway->readings[i].has_other_view = !view || strcmp(view, view_name(plan->values[i].view)) != 0;
	}
	for (size_t i = 0; qualities[i]; i++) {
		const json_int_t index = json_integer_value(json_array_get(indexes, i));
		json_t *item = json_array_get(items, i);

		if (index < 0 || index >= plan->value_count)
			continue;

		struct reading *reading = &gateway->readings[index];
		json_decref(reading->text);
		reading->text = json_is_string(item) ? json_incref(item) : NULL;
		reading->item = json_integer_value(item);
		reading->status =
			reading->has_other_view ? UA_STATUSCODE_BADCONFIGURATIONERROR : status_of(qualities[i]);
		reading->time = time;
	}
}

/* Samples, unless that was done just now. */
static void refresh(struct gateway *gateway)
{
	if (!gateway->may_sample || !gateway->client.is_up)
		return;

	const int64_t now_ns = clock_now_ns();
	gateway->may_sample = false;
	if (now_ns < gateway->next_sample_ns)
		return;

	/* A little less than the period, so that a client that samples at just that rate always gets fresh values. */
	gateway->next_sample_ns = now_ns + gateway->options->period_ns * 4 / 5;

	json_t *reply = client_ask(&gateway->client, client_request("changes"), NULL);
	if (reply)
		take_sample(gateway, reply);
	else
		values_lose(gateway);
	json_decref(reply);
}

static void convert(const struct plan_value *value, const struct reading *reading, const UA_DataType *type, void *out)
{
	if (type == &UA_TYPES[UA_TYPES_STRING]) {
		const UA_String text = { json_string_length(reading->text),
					 (UA_Byte *)json_string_value(reading->text) };

		UA_String_copy(&text, out);
	} else if (value->kind == TYPE_TIME || value->kind == TYPE_TOD) {
		*(UA_Double *)out = (double)reading->item / NS_PER_MS;
	} else if (type == &UA_TYPES[UA_TYPES_DATETIME]) {
		*(UA_DateTime *)out = time_for_ua(reading->item);
	} else if (type == &UA_TYPES[UA_TYPES_BOOLEAN]) {
		*(UA_Boolean *)out = reading->item != 0;
	} else {
		/* Like the controller's data, this relies on a little-endian processor. */
		memcpy(out, &reading->item, type->memSize);
	}
}

/* The severity is in the top two bits. Among the good ones, a force stands out. */
static bool is_worse(UA_StatusCode status, UA_StatusCode than)
{
	return status >> 30 > than >> 30 || than == UA_STATUSCODE_GOOD;
}

/* An array, or a part of one, has the worst status of its elements and the latest time. */
static void sum_up(const struct reading *readings, uint32_t count, UA_DataValue *out)
{
	for (const struct reading *reading = readings; reading < readings + count; reading++) {
		out->status = is_worse(reading->status, out->status) ? reading->status : out->status;
		out->sourceTimestamp = MAX_OF(out->sourceTimestamp, reading->time);
	}
	out->hasStatus = out->status != UA_STATUSCODE_GOOD;
	out->hasSourceTimestamp = true;
}

static UA_StatusCode fill(const struct gateway *gateway, const struct plan_node *node, UA_Variant *out)
{
	const UA_DataType *type = values_type(gateway->plan, node);
	char *data = UA_Array_new(node->count, type);

	if (!data)
		return UA_STATUSCODE_BADOUTOFMEMORY;
	for (uint32_t i = 0; i < node->count; i++)
		convert(&gateway->plan->values[node->first + i], &gateway->readings[node->first + i], type,
			data + (size_t)i * type->memSize);
	UA_Variant_setArray(out, data, node->rank ? node->count : 0, type);
	if (node->rank < 2)
		return UA_STATUSCODE_GOOD;

	const UA_StatusCode status =
		UA_Array_copy(node->dimensions, node->rank, (void **)&out->arrayDimensions, &UA_TYPES[UA_TYPES_UINT32]);
	out->arrayDimensionsSize = status == UA_STATUSCODE_GOOD ? node->rank : 0;
	return status;
}

/* Of a range in a plain array, only those elements are looked at. */
static struct plan_node part_of(const struct plan_node *node, const UA_NumericRange *range)
{
	struct plan_node part = *node;

	part.first += range->dimensions[0].min;
	part.count = MIN_OF(range->dimensions[0].max, node->count - 1) - range->dimensions[0].min + 1;
	return part;
}

UA_StatusCode values_read(UA_Server *server, const UA_NodeId *session_id, void *session, const UA_NodeId *id,
			  void *context, UA_Boolean wants_time, const UA_NumericRange *range, UA_DataValue *out)
{
	struct gateway *gateway = gateway_of(server);
	const struct plan_node *node = context;
	struct plan_node part;

	(void)session_id, (void)session, (void)id, (void)wants_time;
	if (range && node->rank == 1 && range->dimensionsSize == 1) {
		if (range->dimensions[0].min >= node->count)
			return UA_STATUSCODE_BADINDEXRANGENODATA;
		part = part_of(node, range);
		node = &part;
		range = NULL;
	}
	refresh(gateway);
	sum_up(&gateway->readings[node->first], node->count, out);
	/* A bad status comes without a value. The library still needs the type, to accept a deadband for the item. */
	if (UA_StatusCode_isBad(out->status)) {
		out->value.type = values_type(gateway->plan, node);
		return out->status;
	}

	UA_Variant whole = { 0 };
	UA_StatusCode status = fill(gateway, node, range ? &whole : &out->value);
	if (range && status == UA_STATUSCODE_GOOD)
		status = UA_Variant_copyRange(&whole, &out->value, *range);
	if (range)
		UA_Variant_clear(&whole);
	out->hasValue = status == UA_STATUSCODE_GOOD;
	return status;
}
