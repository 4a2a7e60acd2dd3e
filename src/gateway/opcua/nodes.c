/* A plan as nodes of the server. Monitored items go by node ids, so they carry on when a node is made anew. */
#include <stdlib.h>

#include "gateway/opcua/gateway.h"
#include "util/log.h"
#include "util/number.h"

#define STANDARD(name) UA_NODEID_NUMERIC(0, UA_NS0ID_##name)
#define PROGRAM_FOLDER id_for_ua(CONTROLLER_NAMESPACE, "Program")

static UA_LocalizedText localized(const char *text)
{
	return (UA_LocalizedText){ .text = text_for_ua(text) };
}

static UA_NodeId id_of(const struct plan_node *node)
{
	return id_for_ua(node_is_type(node->kind) ? CONTROLLER_NAMESPACE : PROGRAM_NAMESPACE, node->name);
}

static UA_QualifiedName browse_name(UA_NodeId id, UA_LocalizedText label)
{
	return (UA_QualifiedName){ id.namespaceIndex, label.text };
}

static UA_StatusCode add_object(UA_Server *server, UA_NodeId id, UA_NodeId parent, UA_UInt32 reference, UA_NodeId type,
				const struct plan_node *node)
{
	UA_ObjectAttributes attributes = UA_ObjectAttributes_default;

	attributes.displayName = localized(node->label);
	attributes.description = localized(node->comment);
	return UA_Server_addObjectNode(server, id, parent, UA_NODEID_NUMERIC(0, reference),
				       browse_name(id, attributes.displayName), type, attributes, NULL, NULL);
}

bool nodes_add_folders(UA_Server *server)
{
	static const struct plan_node folders[] = {
		{ .label = "Program", .comment = "The tags and variables of the running program" },
		{ .label = "Controller", .comment = "The mode and health of the controller" },
	};
	bool good = UA_Server_addNamespace(server, "urn:rungd:program") == PROGRAM_NAMESPACE &&
		    UA_Server_addNamespace(server, "urn:rungd:controller") == CONTROLLER_NAMESPACE;

	for (size_t i = 0; good && i < COUNT_OF(folders); i++)
		good = add_object(server, id_for_ua(CONTROLLER_NAMESPACE, folders[i].label), STANDARD(OBJECTSFOLDER),
				  UA_NS0ID_ORGANIZES, STANDARD(FOLDERTYPE), &folders[i]) == UA_STATUSCODE_GOOD;
	return good;
}

/* The source comes second, since the library refuses a new node whose source gives a bad status. */
UA_StatusCode nodes_add_variable(UA_Server *server, UA_NodeId id, UA_NodeId parent, UA_UInt32 reference,
				 const UA_VariableAttributes *attributes, UA_DataSource source, const void *context)
{
	UA_VariableAttributes paced = *attributes;

	/* With 0 here, a client that asks for an interval of 0 would be told only of writes. */
	paced.minimumSamplingInterval = (double)gateway_of(server)->options->period_ns / NS_PER_MS;

	const UA_StatusCode status = UA_Server_addVariableNode(
		server, id, parent, UA_NODEID_NUMERIC(0, reference), browse_name(id, paced.displayName),
		STANDARD(BASEDATAVARIABLETYPE), paced, (void *)context, NULL);
	return status == UA_STATUSCODE_GOOD ? UA_Server_setVariableNode_dataSource(server, id, source) : status;
}

static UA_VariableAttributes describe_variable(const struct plan *plan, const struct plan_node *node)
{
	const enum type_kind kind = plan->values[node->first].kind;
	UA_VariableAttributes attributes = UA_VariableAttributes_default;

	attributes.displayName = localized(node->label);
	attributes.description = localized(node->comment);
	attributes.accessLevel = UA_ACCESSLEVELMASK_READ | (node->is_writable ? UA_ACCESSLEVELMASK_WRITE : 0);
	attributes.dataType = node->type			      ? id_for_ua(CONTROLLER_NAMESPACE, node->type)
			      : kind == TYPE_TIME || kind == TYPE_TOD ? STANDARD(DURATION)
								      : values_type(plan, node)->typeId;
	attributes.valueRank = node->rank ? (UA_Int32)node->rank : UA_VALUERANK_SCALAR;
	attributes.arrayDimensionsSize = node->rank;
	attributes.arrayDimensions = (UA_UInt32 *)node->dimensions;
	return attributes;
}

static UA_StatusCode add_enumerators(UA_Server *server, const struct plan_node *node)
{
	UA_EnumValueType *items = alloc_zeroed(node->count + 1, sizeof(*items));
	UA_VariableAttributes attributes = UA_VariableAttributes_default;
	char *name = alloc_format("%s#EnumValues", node->name);
	UA_UInt32 length = node->count;

	for (uint32_t i = 0; i < node->count; i++)
		items[i] = (UA_EnumValueType){ .value = node->enumerators[i].value,
					       .displayName = localized(node->enumerators[i].name) };
	attributes.displayName = localized("EnumValues");
	attributes.dataType = STANDARD(ENUMVALUETYPE);
	attributes.valueRank = UA_VALUERANK_ONE_DIMENSION;
	attributes.arrayDimensionsSize = 1;
	attributes.arrayDimensions = &length;
	UA_Variant_setArray(&attributes.value, items, node->count, &UA_TYPES[UA_TYPES_ENUMVALUETYPE]);

	const UA_StatusCode status = UA_Server_addVariableNode(
		server, id_for_ua(CONTROLLER_NAMESPACE, name), id_of(node), STANDARD(HASPROPERTY),
		(UA_QualifiedName){ 0, attributes.displayName.text }, STANDARD(PROPERTYTYPE), attributes, NULL, NULL);
	free(name);
	free(items);
	return status;
}

static UA_StatusCode add_type(UA_Server *server, const struct plan_node *node)
{
	const UA_LocalizedText label = localized(node->label);
	const UA_NodeId id = id_of(node);

	if (node->kind == NODE_OBJECT_TYPE)
		return UA_Server_addObjectTypeNode(server, id, STANDARD(BASEOBJECTTYPE), STANDARD(HASSUBTYPE),
						   browse_name(id, label),
						   (UA_ObjectTypeAttributes){ .displayName = label }, NULL, NULL);

	const UA_StatusCode status = UA_Server_addDataTypeNode(
		server, id, STANDARD(ENUMERATION), STANDARD(HASSUBTYPE), browse_name(id, label),
		(UA_DataTypeAttributes){ .displayName = label }, NULL, NULL);
	return status == UA_STATUSCODE_GOOD ? add_enumerators(server, node) : status;
}

static UA_StatusCode add(struct gateway *gateway, const struct plan_node *node)
{
	const UA_NodeId parent = node->parent ? id_for_ua(PROGRAM_NAMESPACE, node->parent) : PROGRAM_FOLDER;
	const UA_UInt32 reference = node->parent ? UA_NS0ID_HASCOMPONENT : UA_NS0ID_ORGANIZES;

	if (node_is_type(node->kind))
		return add_type(gateway->server, node);
	if (node->kind == NODE_OBJECT)
		return add_object(gateway->server, id_of(node), parent, reference,
				  node->type ? id_for_ua(CONTROLLER_NAMESPACE, node->type) : STANDARD(BASEOBJECTTYPE),
				  node);

	const UA_VariableAttributes attributes = describe_variable(gateway->plan, node);
	return nodes_add_variable(gateway->server, id_of(node), parent, reference, &attributes,
				  (UA_DataSource){ values_read, writes_obey }, node);
}

/* The library takes an Int32 for an enumeration only if it knows that as a type of its own. */
static void declare_enumerations(struct gateway *gateway)
{
	const struct plan *plan = gateway->plan;
	size_t count = 0;

	for (uint32_t i = 0; i < plan->node_count; i++)
		count += plan->nodes[i].kind == NODE_ENUMERATION;

	UA_DataTypeArray *block = alloc_zeroed(1, sizeof(*block) + count * sizeof(UA_DataType));
	UA_DataType *type = (UA_DataType *)(block + 1);
	memcpy(block, &(UA_DataTypeArray){ .typesSize = count, .types = type }, sizeof(*block));
	for (const struct plan_node *node = plan->nodes; node < END_OF(plan->nodes, plan->node_count); node++) {
		if (node->kind == NODE_ENUMERATION)
			*type++ = (UA_DataType){ .typeName = node->label,
						 .typeId = id_of(node),
						 .binaryEncodingId = id_of(node),
						 .memSize = sizeof(UA_Int32),
						 .typeKind = UA_DATATYPEKIND_ENUM,
						 .pointerFree = true };
	}
	free(gateway->enumerations);
	gateway->enumerations = block;
	UA_Server_getConfig(gateway->server)->customDataTypes = block;
}

void nodes_change(struct gateway *gateway, const struct plan *old)
{
	const struct plan *plan = gateway->plan;

	declare_enumerations(gateway);
	/* Backwards, since a type cannot go before the nodes that have it. A node takes its children along. */
	for (uint32_t i = old ? old->node_count : 0; i-- > 0;) {
		const struct plan_node *node = &old->nodes[i], *heir = plan_find(plan, node->kind, node->name);

		if (!heir || heir->signature != node->signature)
			UA_Server_deleteNode(gateway->server, id_of(node), true);
	}
	for (struct plan_node *node = plan->nodes; node < END_OF(plan->nodes, plan->node_count); node++) {
		if (UA_Server_setNodeContext(gateway->server, id_of(node), node) == UA_STATUSCODE_GOOD)
			continue;

		const UA_StatusCode status = add(gateway, node);
		if (status != UA_STATUSCODE_GOOD)
			log_warning("%s is left out: %s", node->name, UA_StatusCode_name(status));
	}
}
