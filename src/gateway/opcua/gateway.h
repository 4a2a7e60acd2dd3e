/* What the parts of the running server share. All of it belongs to the main thread, on which open62541 calls back. */
#ifndef RUNGD_GATEWAY_OPCUA_GATEWAY_H
#define RUNGD_GATEWAY_OPCUA_GATEWAY_H

#include <open62541/server.h>

#include "gateway/opcua/follower.h"
#include "gateway/users/guesses.h"

/* Clients store these numbers along with their node ids, so they must not change. */
enum { PROGRAM_NAMESPACE = 2, CONTROLLER_NAMESPACE = 3 };
enum { GATEWAY_MAX_SESSIONS = 64 };

/* One of the plan's values, as last sampled. */
struct reading {
	int64_t item; /* a number, or a float's bits */
	json_t *text;
	UA_StatusCode status;
	UA_DateTime time;
	bool has_other_view; /* in the daemon's program, which the plan has yet to follow */
};

struct session {
	bool is_open;
	UA_NodeId id;
	struct account account; /* as it was at the login; its name is "" for an anonymous one */
	UA_ByteString certificate; /* empty on a channel without security */
	struct endpoint_text peer;
};

struct gateway {
	const struct opcua_options *options;
	UA_Server *server;
	int connection; /* the socket whose message is being answered */
	struct follower follower;
	json_t *status; /* NULL while the daemon is absent */
	int64_t status_ns;
	struct error trouble;

	struct plan *plan; /* NULL until a program is known */
	UA_DataTypeArray *enumerations; /* the plan's, in one block */
	struct client client;
	struct reading *readings;
	int64_t next_sample_ns;
	bool may_sample; /* once for each message and each round of timers, so that its values are of one scan */
	int64_t window_start_ns;
	uint32_t writes_in_window;

	struct session sessions[GATEWAY_MAX_SESSIONS];
	struct guard guard;
	struct users users;
	uint64_t files_stamp; /* of the users and the trusted certificates, when the sessions were last reviewed */
};

static inline struct gateway *gateway_of(UA_Server *server)
{
	return UA_Server_getConfig(server)->context;
}

/* These two borrow the text. */
static inline UA_String text_for_ua(const char *text)
{
	return (UA_String){ strlen(text), (UA_Byte *)text };
}

static inline UA_NodeId id_for_ua(UA_UInt16 space, const char *name)
{
	return (UA_NodeId){ .namespaceIndex = space,
			    .identifierType = UA_NODEIDTYPE_STRING,
			    .identifier.string = text_for_ua(name) };
}

static inline UA_DateTime time_for_ua(int64_t ns)
{
	return UA_DATETIME_UNIX_EPOCH + ns / 100;
}

/* server.c: serves until a signal ends it. */
bool server_run(const struct opcua_options *options, struct error *error);

/* network.c: call it before the server starts. */
void network_adopt(UA_ServerConfig *config);
struct sockaddr_storage network_peer(const struct gateway *gateway);

/* access.c */
void access_configure(UA_ServerConfig *config, const struct opcua_options *options);
/* Ends the sessions whose user or certificate has lost its right, if the files have changed. */
void access_review(struct gateway *gateway);

/* nodes.c */
bool nodes_add_folders(UA_Server *server);
UA_StatusCode nodes_add_variable(UA_Server *server, UA_NodeId id, UA_NodeId parent, UA_UInt32 reference,
				 const UA_VariableAttributes *attributes, UA_DataSource source, const void *context);
/* From the nodes of `old`, which may be NULL, to those of the gateway's plan. What is alike in both stays. */
void nodes_change(struct gateway *gateway, const struct plan *old);

/* controller.c */
bool controller_add_nodes(UA_Server *server);

/* values.c */
/* The library's type for a variable's values on the wire. */
const UA_DataType *values_type(const struct plan *plan, const struct plan_node *node);
void values_open(struct gateway *gateway);
void values_close(struct gateway *gateway);
/* For when the daemon has failed to answer. */
void values_lose(struct gateway *gateway);
UA_StatusCode values_read(UA_Server *server, const UA_NodeId *session_id, void *session, const UA_NodeId *id,
			  void *context, UA_Boolean wants_time, const UA_NumericRange *range, UA_DataValue *out);

/* writes.c */
UA_StatusCode writes_obey(UA_Server *server, const UA_NodeId *session_id, void *session, const UA_NodeId *id,
			  void *context, const UA_NumericRange *range, const UA_DataValue *data);

#endif
