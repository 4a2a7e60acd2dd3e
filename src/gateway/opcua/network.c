/*
 * Stands between open62541's TCP layer and its server, for two things that the library does not offer: it tells
 * which client is speaking, and it limits how long a client that does not read can hold up the others.
 */
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "gateway/opcua/gateway.h"

/* The library waits in send() for as long as the kernel keeps the connection. */
enum { MOST_STALL_MS = 5000 };

/* The library's callbacks have no room for a context of ours. There is one server. */
static struct {
	struct gateway *gateway;
	UA_StatusCode (*open)(UA_ConnectionManager *manager, const UA_KeyValueMap *parameters, void *application,
			      void *context, UA_ConnectionManager_connectionCallback callback);
	UA_ConnectionManager_connectionCallback callback;
} library;

/* With the POSIX event loop, a connection's id is its descriptor. */
static void on_event(UA_ConnectionManager *manager, uintptr_t connection, void *application, void **context,
		     UA_ConnectionState state, const UA_KeyValueMap *parameters, UA_ByteString message)
{
	if (state == UA_CONNECTIONSTATE_ESTABLISHED && !message.length) {
		net_tune((int)connection);
		setsockopt((int)connection, IPPROTO_TCP, TCP_USER_TIMEOUT, &(unsigned){ MOST_STALL_MS },
			   sizeof(unsigned));
	}
	library.gateway->connection = (int)connection;
	library.gateway->may_sample = true;
	library.callback(manager, connection, application, context, state, parameters, message);
	library.gateway->connection = -1;
}

static UA_StatusCode open_connection(UA_ConnectionManager *manager, const UA_KeyValueMap *parameters, void *application,
				     void *context, UA_ConnectionManager_connectionCallback callback)
{
	library.callback = callback;
	return library.open(manager, parameters, application, context, on_event);
}

void network_adopt(UA_ServerConfig *config)
{
	const UA_String tcp = text_for_ua("tcp");

	library.gateway = config->context;
	for (UA_EventSource *source = config->eventLoop->eventSources; source; source = source->next) {
		UA_ConnectionManager *manager = (UA_ConnectionManager *)source;

		if (source->eventSourceType != UA_EVENTSOURCETYPE_CONNECTIONMANAGER ||
		    !UA_String_equal(&manager->protocol, &tcp))
			continue;
		library.open = manager->openConnection;
		manager->openConnection = open_connection;
	}
}

struct sockaddr_storage network_peer(const struct gateway *gateway)
{
	struct sockaddr_storage peer = { 0 };

	getpeername(gateway->connection, (struct sockaddr *)&peer, &(socklen_t){ sizeof(peer) });
	return peer;
}
