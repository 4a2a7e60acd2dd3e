/* Who may connect, and what a session may do. The library's own rules allow everything, so none of them is kept. */
#include <stdlib.h>
#include <sys/stat.h>

#include "gateway/opcua/gateway.h"
#include "gateway/opcua/trust.h"
#include "util/checksum.h"
#include "util/clock.h"
#include "util/log.h"

static struct endpoint_text name_peer(const struct gateway *gateway)
{
	const struct sockaddr_storage peer = network_peer(gateway);

	return net_format_peer(&peer);
}

static UA_StatusCode admit(struct gateway *gateway, const UA_ByteString *chain)
{
	struct certificate certificate;
	struct error why;
	const UA_StatusCode status = trust_verify(gateway->options->state_dir, chain, &why);

	if (status == UA_STATUSCODE_GOOD)
		return status;
	if (certificate_parse(&certificate, chain->data, chain->length, NULL) &&
	    status == UA_STATUSCODE_BADCERTIFICATEUNTRUSTED)
		trust_reject(gateway->options->state_dir, &certificate);
	log_warning("%s: refused the certificate of %s: %s", name_peer(gateway).text,
		    *certificate.subject ? certificate.subject : "a client", why.text);
	certificate_free(&certificate);
	return status;
}

static UA_StatusCode verify_certificate(const UA_CertificateVerification *verification, const UA_ByteString *chain)
{
	return admit(verification->context, chain);
}

static UA_StatusCode verify_uri(const UA_CertificateVerification *verification, const UA_ByteString *chain,
				const UA_String *uri)
{
	struct certificate certificate;
	const bool is_read = certificate_parse(&certificate, chain->data, chain->length, NULL);
	const UA_String own = text_for_ua(certificate.uri);
	const bool is_same = is_read && UA_String_equal(&own, uri);

	if (!is_same)
		log_warning("%s: the client calls itself '%.*s', but its certificate says '%s'",
			    name_peer(verification->context).text, (int)MIN_OF(uri->length, 200U),
			    uri->length ? (const char *)uri->data : "", certificate.uri);
	certificate_free(&certificate);
	return is_same ? UA_STATUSCODE_GOOD : UA_STATUSCODE_BADCERTIFICATEURIINVALID;
}

static bool copy_text(const UA_String *text, char *out, size_t room)
{
	if (text->length >= room || (text->length && memchr(text->data, '\0', text->length)))
		return false;
	snprintf(out, room, "%.*s", (int)text->length, text->length ? (const char *)text->data : "");
	return true;
}

/* A file that is broken has no users. */
static void load_users(struct gateway *gateway)
{
	struct report report = { .file = gateway->options->users_file };

	users_free(&gateway->users);
	if (!users_load(&gateway->users, report.file, &report)) {
		log_error("%s:%u: %s", report.file, (unsigned)report.findings[0].line, report.findings[0].message.text);
		users_free(&gateway->users);
	}
	report_free(&report);
}

/* A name that is unknown takes as long as any other. */
static const struct account *find_account(const struct users *users, const UA_UserNameIdentityToken *token)
{
	char name[USER_MOST_NAME + 1], password[USER_MOST_PASSWORD + 1];

	if (!users->count || !copy_text(&token->userName, name, sizeof(name)) ||
	    !copy_text(&token->password, password, sizeof(password)))
		return NULL;

	const struct account *account = users_find(users, name);
	const bool is_right = account_has_password(account ? account : users->accounts, password);
	explicit_bzero(password, sizeof(password));
	return is_right ? account : NULL;
}

static UA_StatusCode log_in(struct gateway *gateway, const UA_UserNameIdentityToken *token, struct account *out)
{
	const struct sockaddr_storage peer = network_peer(gateway);
	uint8_t address[16];

	guard_address_of(&peer, address);
	load_users(gateway);

	const bool may_try = guard_may_try(&gateway->guard, address, clock_now_ns());
	const struct account *account = may_try ? find_account(&gateway->users, token) : NULL;
	if (may_try)
		guard_note(&gateway->guard, address, account ? GUARD_RIGHT : GUARD_WRONG, clock_now_ns());
	if (!account) {
		log_warning("%s: %s", net_format_peer(&peer).text,
			    may_try ? "wrong name or password" : "too many wrong passwords; it has to wait");
		return UA_STATUSCODE_BADUSERACCESSDENIED;
	}
	*out = *account;
	return UA_STATUSCODE_GOOD;
}

static uint64_t stamp(uint64_t hash, const char *path)
{
	struct stat status = { 0 };

	stat(path, &status);
	return checksum_hash_number(checksum_hash_number(hash, status.st_ino),
				    (uint64_t)(status.st_ctim.tv_sec * NS_PER_S + status.st_ctim.tv_nsec));
}

static const char *find_objection(const struct gateway *gateway, struct session *session)
{
	const struct account *account = users_find(&gateway->users, session->account.user.name);

	if (*session->account.user.name && (!account || strcmp(account->hash, session->account.hash) != 0))
		return "its user is gone or has another password";
	if (session->certificate.length && trust_verify(gateway->options->state_dir, &session->certificate, NULL))
		return "its certificate is no longer trusted";
	if (account)
		session->account = *account;
	return NULL;
}

void access_review(struct gateway *gateway)
{
	char *trusted = alloc_format("%s/" TRUSTED, gateway->options->state_dir);
	const uint64_t now = stamp(stamp(CHECKSUM_HASH_START, trusted), gateway->options->users_file);

	free(trusted);
	if (now == gateway->files_stamp)
		return;
	gateway->files_stamp = now;
	load_users(gateway);
	for (struct session *session = gateway->sessions; session < gateway->sessions + GATEWAY_MAX_SESSIONS;
	     session++) {
		const char *objection = session->is_open ? find_objection(gateway, session) : NULL;
		const UA_NodeId id = session->id;

		if (!objection)
			continue;
		log_notice("%s: the session is ended, since %s", session->peer.text, objection);
		session->account.user.role = USER_NOBODY;
		UA_Server_closeSession(gateway->server, &id);
	}
}

static struct session *find_free_session(struct gateway *gateway)
{
	for (size_t i = 0; i < GATEWAY_MAX_SESSIONS; i++) {
		if (!gateway->sessions[i].is_open)
			return &gateway->sessions[i];
	}
	return NULL;
}

static UA_StatusCode identify(struct gateway *gateway, const UA_ExtensionObject *token, struct account *account)
{
	const UA_DataType *type = token->encoding >= UA_EXTENSIONOBJECT_DECODED ? token->content.decoded.type : NULL;
	const bool is_anonymous = token->encoding == UA_EXTENSIONOBJECT_ENCODED_NOBODY ||
				  type == &UA_TYPES[UA_TYPES_ANONYMOUSIDENTITYTOKEN];

	*account = (struct account){ .user.role = gateway->options->anonymous };
	if (type == &UA_TYPES[UA_TYPES_USERNAMEIDENTITYTOKEN])
		return log_in(gateway, token->content.decoded.data, account);
	return is_anonymous && account->user.role != USER_NOBODY ? UA_STATUSCODE_GOOD
								 : UA_STATUSCODE_BADIDENTITYTOKENREJECTED;
}

/* It is called again when a client changes its user or comes back on a new channel. */
static UA_StatusCode activate_session(UA_Server *server, UA_AccessControl *control,
				      const UA_EndpointDescription *endpoint, const UA_ByteString *offered,
				      const UA_NodeId *id, const UA_ExtensionObject *token, void **context)
{
	struct gateway *gateway = gateway_of(server);
	struct session *session = *context ? *context : find_free_session(gateway);
	const UA_ByteString *certificate =
		endpoint->securityMode == UA_MESSAGESECURITYMODE_NONE ? &UA_BYTESTRING_NULL : offered;
	struct account account;

	(void)control;
	if (!session)
		return UA_STATUSCODE_BADTOOMANYSESSIONS;
	/* The library would let any client take a session over. */
	if (session->is_open && !UA_ByteString_equal(&session->certificate, certificate))
		return UA_STATUSCODE_BADSECURITYCHECKSFAILED;

	/* Its channel may be older than the end of the trust in it. */
	UA_StatusCode status = endpoint->securityMode == UA_MESSAGESECURITYMODE_NONE ? UA_STATUSCODE_GOOD
										     : admit(gateway, certificate);
	if (status == UA_STATUSCODE_GOOD)
		status = identify(gateway, token, &account);
	if (status == UA_STATUSCODE_GOOD && !session->is_open)
		status = UA_ByteString_copy(certificate, &session->certificate);
	if (status != UA_STATUSCODE_GOOD)
		return status;
	session->is_open = true;
	session->id = *id; /* a GUID, which owns no memory */
	session->account = account;
	session->peer = name_peer(gateway);
	*context = session;
	log_info("%s: session of %s, as %s", session->peer.text, *account.user.name ? account.user.name : "anonymous",
		 user_role_name(account.user.role));
	return UA_STATUSCODE_GOOD;
}

static void close_session(UA_Server *server, UA_AccessControl *control, const UA_NodeId *id, void *context)
{
	struct session *session = context;

	(void)server, (void)control, (void)id;
	if (!session)
		return;
	UA_ByteString_clear(&session->certificate);
	*session = (struct session){ 0 };
}

/* What all the library's questions start with. Few of them matter here. */
#define UNUSED __attribute__((unused))
#define ASKER \
	UA_Server *server UNUSED, UA_AccessControl *control UNUSED, const UA_NodeId *session_id UNUSED, \
		void *context UNUSED
#define NODE const UA_NodeId *id UNUSED, void *node_context UNUSED

/* A subscription that waits for its client to come back samples without a session. */
static UA_Byte access_level(ASKER, NODE)
{
	const enum user_role role = context ? ((const struct session *)context)->account.user.role : USER_VIEWER;

	return (role >= USER_VIEWER ? UA_ACCESSLEVELMASK_READ : 0) |
	       (role >= USER_OPERATOR && id->namespaceIndex == PROGRAM_NAMESPACE ? UA_ACCESSLEVELMASK_WRITE : 0);
}

static UA_UInt32 writable_attributes(ASKER, NODE)
{
	return 0;
}

static UA_Boolean may_browse(ASKER, NODE)
{
	return true;
}

/* Clients use these two to pick up their subscriptions again. The rest would configure the library. */
static UA_Boolean may_call(ASKER, NODE)
{
	return id->namespaceIndex == 0 && id->identifierType == UA_NODEIDTYPE_NUMERIC &&
	       (id->identifier.numeric == UA_NS0ID_SERVER_GETMONITOREDITEMS ||
		id->identifier.numeric == UA_NS0ID_SERVER_RESENDDATA);
}

static UA_Boolean may_call_on(ASKER, NODE, const UA_NodeId *object UNUSED, void *object_context UNUSED)
{
	return may_call(server, control, session_id, context, id, node_context);
}

static UA_Boolean may_transfer(ASKER, const UA_NodeId *heir_id UNUSED, void *heir_context)
{
	const struct session *owner = context, *heir = heir_context;

	return heir && (!owner || (strcmp(owner->account.user.name, heir->account.user.name) == 0 &&
				   UA_ByteString_equal(&owner->certificate, &heir->certificate)));
}

#define NEVER(name, ...) \
	static UA_Boolean name(ASKER, __VA_ARGS__) \
	{ \
		return false; \
	}

NEVER(may_add_node, const UA_AddNodesItem *item UNUSED)
NEVER(may_add_reference, const UA_AddReferencesItem *item UNUSED)
NEVER(may_delete_node, const UA_DeleteNodesItem *item UNUSED)
NEVER(may_delete_reference, const UA_DeleteReferencesItem *item UNUSED)

void access_configure(UA_ServerConfig *config, const struct opcua_options *options)
{
	static UA_UserTokenPolicy policies[] = {
		{ .policyId = UA_STRING_STATIC("user"), .tokenType = UA_USERTOKENTYPE_USERNAME },
		{ .policyId = UA_STRING_STATIC("anonymous"), .tokenType = UA_USERTOKENTYPE_ANONYMOUS },
	};

	config->secureChannelPKI = (UA_CertificateVerification){ .context = config->context,
								 .verifyCertificate = verify_certificate,
								 .verifyApplicationURI = verify_uri };
	config->sessionPKI = config->secureChannelPKI;
	config->accessControl = (UA_AccessControl){
		.userTokenPolicies = policies,
		.userTokenPoliciesSize = options->anonymous == USER_NOBODY ? 1 : 2,
		.activateSession = activate_session,
		.closeSession = close_session,
		.getUserRightsMask = writable_attributes,
		.getUserAccessLevel = access_level,
		.getUserExecutable = may_call,
		.getUserExecutableOnObject = may_call_on,
		.allowAddNode = may_add_node,
		.allowAddReference = may_add_reference,
		.allowDeleteNode = may_delete_node,
		.allowDeleteReference = may_delete_reference,
		.allowBrowseNode = may_browse,
		.allowTransferSubscription = may_transfer,
	};
}
