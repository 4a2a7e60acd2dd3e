/* The nodes that tell of the controller itself, from the daemon's status. */
#include <stdlib.h>

#include "gateway/opcua/gateway.h"
#include "util/clock.h"

struct figure {
	const char *name, *description;
	UA_UInt16 type;
	const char *group, *member; /* in the status */
	json_t *(*work_out)(const struct gateway *gateway); /* in their place; it gives a new reference */
	bool is_own; /* known without the daemon */
};

static json_t *connected(const struct gateway *gateway)
{
	return json_boolean(gateway->status);
}

static json_t *trouble(const struct gateway *gateway)
{
	const bool has_warning = !*gateway->trouble.text && gateway->plan && gateway->plan->report.count;

	return json_text(has_warning ? gateway->plan->report.findings[0].message.text : gateway->trouble.text);
}

static json_t *served_hash(const struct gateway *gateway)
{
	return json_string(gateway->plan ? gateway->plan->hash : "");
}

static json_t *mode(const struct gateway *gateway)
{
	return json_string(json_is_true(json_object_get(gateway->status, "frozen"))
				   ? "frozen"
				   : json_get_text(gateway->status, "mode"));
}

static json_t *running(const struct gateway *gateway)
{
	return json_boolean(strcmp(json_get_text(gateway->status, "mode"), "run") == 0 &&
			    !json_is_true(json_object_get(gateway->status, "frozen")));
}

static json_t *forces(const struct gateway *gateway)
{
	return json_integer((json_int_t)json_array_size(json_object_get(gateway->status, "forces")));
}

static json_t *lost_devices(const struct gateway *gateway)
{
	const json_t *devices = json_object_get(gateway->status, "io");
	json_int_t count = 0;

	for (size_t i = 0; i < json_array_size(devices); i++)
		count += !json_is_true(json_object_get(json_array_get(devices, i), "healthy"));
	return json_integer(count);
}

#define FIGURE(label, kind, text) .name = (label), .type = UA_TYPES_##kind, .description = (text)

static const struct figure figures[] = {
	{ FIGURE("Connected", BOOLEAN, "Whether the daemon answers"), .work_out = connected, .is_own = true },
	{ FIGURE("Trouble", STRING, "Why values are missing, or empty"), .work_out = trouble, .is_own = true },
	{ FIGURE("Mode", STRING, "run, stop, fault or frozen"), .work_out = mode },
	{ FIGURE("Running", BOOLEAN, "Whether the program is being solved"), .work_out = running },
	{ FIGURE("Fault", STRING, "The cause of the fault, or empty"), .group = "fault", .member = "cause" },
	{ FIGURE("FaultLine", UINT32, "Its line in the program, or 0"), .group = "fault", .member = "line" },
	{ FIGURE("Family", STRING, "The kind of controller"), .member = "family" },
	{ FIGURE("ProgramName", STRING, "The program's file"), .group = "program", .member = "name" },
	{ FIGURE("ProgramHash", STRING, "Of the program that the nodes are of; browse again when it changes"),
	  .work_out = served_hash, .is_own = true },
	{ FIGURE("Forces", UINT32, "How many values are forced"), .work_out = forces },
	{ FIGURE("LostDevices", UINT32, "How many I/O devices have failed"), .work_out = lost_devices },
	{ FIGURE("Retaining", BOOLEAN, "Whether retentive data reaches the disk"), .group = "retain", .member = "ok" },
	{ FIGURE("RealTime", BOOLEAN, "Whether the scan has real-time priority"), .member = "realtime" },
	{ FIGURE("Uptime", UINT64, "Of the daemon, in seconds"), .member = "uptime_s" },
	{ FIGURE("Scans", UINT64, "How many have been solved"), .member = "scans" },
	{ FIGURE("Overruns", UINT64, "How many were missed"), .member = "overruns" },
	{ FIGURE("Period", DOUBLE, "From one scan to the next, in microseconds"), .member = "period_us" },
	{ FIGURE("ScanTime", DOUBLE, "The median, in microseconds"), .group = "scan_us", .member = "p50" },
	{ FIGURE("ScanTimeMax", DOUBLE, "The longest, in microseconds"), .group = "scan_us", .member = "max" },
	{ FIGURE("Latency", DOUBLE, "From a scan's deadline to its outputs: the 99th percentile, in microseconds"),
	  .group = "latency_us", .member = "p99" },
	{ FIGURE("LatencyMax", DOUBLE, "The longest, in microseconds"), .group = "latency_us", .member = "max" },
};

static UA_StatusCode convert(const json_t *json, const UA_DataType *type, UA_Variant *out)
{
	union {
		UA_Boolean flag;
		UA_UInt32 count;
		UA_UInt64 total;
		UA_Double real;
		UA_String text;
	} value;

	if (type == &UA_TYPES[UA_TYPES_BOOLEAN])
		value.flag = json_is_true(json);
	else if (type == &UA_TYPES[UA_TYPES_UINT32])
		value.count = (UA_UInt32)json_integer_value(json);
	else if (type == &UA_TYPES[UA_TYPES_UINT64])
		value.total = (UA_UInt64)json_integer_value(json);
	else if (type == &UA_TYPES[UA_TYPES_DOUBLE])
		value.real = json_number_value(json);
	else
		value.text = text_for_ua(json_is_string(json) ? json_string_value(json) : "");
	return UA_Variant_setScalarCopy(out, &value, type);
}

static UA_StatusCode read_figure(UA_Server *server, const UA_NodeId *session_id, void *session, const UA_NodeId *id,
				 void *context, UA_Boolean wants_time, const UA_NumericRange *range, UA_DataValue *out)
{
	const struct gateway *gateway = gateway_of(server);
	const struct figure *figure = context;
	const json_t *group = figure->group ? json_object_get(gateway->status, figure->group) : gateway->status;

	(void)session_id, (void)session, (void)id, (void)wants_time;
	if (range)
		return UA_STATUSCODE_BADINDEXRANGENODATA;
	if (!figure->is_own && !gateway->status) {
		out->value.type = &UA_TYPES[figure->type];
		return UA_STATUSCODE_BADNOCOMMUNICATION;
	}

	json_t *json =
		figure->work_out ? figure->work_out(gateway) : json_incref(json_object_get(group, figure->member));
	const UA_StatusCode status = convert(json, &UA_TYPES[figure->type], &out->value);
	json_decref(json);
	out->hasValue = status == UA_STATUSCODE_GOOD;
	out->hasSourceTimestamp = !figure->is_own;
	out->sourceTimestamp = time_for_ua(clock_wall_ns() - (clock_now_ns() - gateway->status_ns));
	return status;
}

bool controller_add_nodes(UA_Server *server)
{
	UA_StatusCode status = UA_STATUSCODE_GOOD;

	for (const struct figure *figure = figures; !status && figure < figures + COUNT_OF(figures); figure++) {
		char *name = alloc_format("Controller.%s", figure->name);
		UA_VariableAttributes attributes = UA_VariableAttributes_default;

		attributes.displayName.text = text_for_ua(figure->name);
		attributes.description.text = text_for_ua(figure->description);
		attributes.dataType = UA_TYPES[figure->type].typeId;
		attributes.valueRank = UA_VALUERANK_SCALAR;
		status = nodes_add_variable(server, id_for_ua(CONTROLLER_NAMESPACE, name),
					    id_for_ua(CONTROLLER_NAMESPACE, "Controller"), UA_NS0ID_ORGANIZES,
					    &attributes, (UA_DataSource){ .read = read_figure }, figure);
		free(name);
	}
	return status == UA_STATUSCODE_GOOD;
}
