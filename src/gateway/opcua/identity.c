/*
 * The gateway's own certificate and key. open62541 can make a pair too, but version 1.4 spoils the addresses in it,
 * and dates it from the present moment, which a board without a clock does not know.
 */
#include <arpa/inet.h>
#include <ifaddrs.h>
#include <mbedtls/oid.h>
#include <mbedtls/x509_crt.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "gateway/opcua/certificate.h"
#include "util/file.h"
#include "util/log.h"

enum { KEY_BITS = 2048, MOST_KEY_BITS = 4096, MOST_NAMES = 48, ROOM = 16 * 1024 };

/* The last year that has the short form, which all clients read. */
#define VALID_FROM "20200101000000"
#define VALID_UNTIL "20491231235959"

/* All that clients may know this machine by. */
struct names {
	mbedtls_x509_san_list items[MOST_NAMES];
	size_t count;
	struct arena arena;
};

static int draw_random(void *context, unsigned char *bytes, size_t size)
{
	(void)context;
	for (size_t done = 0; done < size; done += 256) {
		if (getentropy(bytes + done, MIN_OF(size - done, 256U)) != 0)
			return -1;
	}
	return 0;
}

static void add_name(struct names *names, int type, const void *bytes, size_t size)
{
	if (names->count == MOST_NAMES)
		return;

	mbedtls_x509_san_list *item = &names->items[names->count];
	item->node.type = type;
	item->node.san.unstructured_name =
		(mbedtls_x509_buf){ .len = size, .p = arena_copy(&names->arena, bytes, size) };
	if (names->count++)
		item[-1].next = item;
}

static void add_host(struct names *names, const char *host)
{
	uint8_t address[16];

	if (inet_pton(AF_INET, host, address) == 1)
		add_name(names, MBEDTLS_X509_SAN_IP_ADDRESS, address, 4);
	else if (inet_pton(AF_INET6, host, address) == 1)
		add_name(names, MBEDTLS_X509_SAN_IP_ADDRESS, address, 16);
	else
		add_name(names, MBEDTLS_X509_SAN_DNS_NAME, host, strlen(host));
}

static void gather_names(struct names *names, const char *host, const struct opcua_options *options)
{
	char *uri = alloc_format("urn:%s:rungd", host);
	struct ifaddrs *interfaces = NULL;

	add_name(names, MBEDTLS_X509_SAN_UNIFORM_RESOURCE_IDENTIFIER, uri, strlen(uri));
	free(uri);
	add_host(names, host);
	add_host(names, "localhost");
	for (uint32_t i = 0; i < options->hosts.count; i++)
		add_host(names, options->hosts.items[i]);
	if (getifaddrs(&interfaces) != 0)
		return;
	for (const struct ifaddrs *item = interfaces; item; item = item->ifa_next) {
		if (item->ifa_addr && item->ifa_addr->sa_family == AF_INET)
			add_name(names, MBEDTLS_X509_SAN_IP_ADDRESS,
				 &((const struct sockaddr_in *)item->ifa_addr)->sin_addr, 4);
	}
	freeifaddrs(interfaces);
}

#define OID(text) \
	{ \
		.tag = MBEDTLS_ASN1_OID, .len = MBEDTLS_OID_SIZE(text), .p = (unsigned char *)(text) \
	}

/* As part 6 of the specification wants an application's certificate. Returns the size, at the end of `out`. */
static int write_certificate(mbedtls_pk_context *key, const struct opcua_options *options, unsigned char out[ROOM])
{
	mbedtls_asn1_sequence as_client = { .buf = OID(MBEDTLS_OID_CLIENT_AUTH) };
	const mbedtls_asn1_sequence uses = { .buf = OID(MBEDTLS_OID_SERVER_AUTH), .next = &as_client };
	struct names *names = alloc_zeroed(1, sizeof(*names));
	unsigned char serial[16];
	char host[65] = "", subject[96];
	mbedtls_x509write_cert draft;

	gethostname(host, sizeof(host) - 1);
	snprintf(subject, sizeof(subject), "CN=rungd@%.58s,O=rungd", host);
	gather_names(names, host, options);
	mbedtls_x509write_crt_init(&draft);
	mbedtls_x509write_crt_set_md_alg(&draft, MBEDTLS_MD_SHA256);
	mbedtls_x509write_crt_set_subject_key(&draft, key);
	mbedtls_x509write_crt_set_issuer_key(&draft, key);

	bool has_failed = draw_random(NULL, serial, sizeof(serial));
	serial[0] = (serial[0] & 0x3F) | 0x40; /* positive, and without a leading zero */
	has_failed = has_failed || mbedtls_x509write_crt_set_serial_raw(&draft, serial, sizeof(serial)) ||
		     mbedtls_x509write_crt_set_subject_name(&draft, subject) ||
		     mbedtls_x509write_crt_set_issuer_name(&draft, subject) ||
		     mbedtls_x509write_crt_set_validity(&draft, VALID_FROM, VALID_UNTIL) ||
		     mbedtls_x509write_crt_set_basic_constraints(&draft, 0, -1) ||
		     mbedtls_x509write_crt_set_subject_key_identifier(&draft) ||
		     mbedtls_x509write_crt_set_authority_key_identifier(&draft) ||
		     mbedtls_x509write_crt_set_key_usage(
			     &draft, MBEDTLS_X509_KU_DIGITAL_SIGNATURE | MBEDTLS_X509_KU_NON_REPUDIATION |
					     MBEDTLS_X509_KU_KEY_ENCIPHERMENT | MBEDTLS_X509_KU_DATA_ENCIPHERMENT |
					     MBEDTLS_X509_KU_KEY_CERT_SIGN) ||
		     mbedtls_x509write_crt_set_ext_key_usage(&draft, &uses) ||
		     mbedtls_x509write_crt_set_subject_alternative_name(&draft, names->items);

	const int size = has_failed ? -1 : mbedtls_x509write_crt_der(&draft, out, ROOM, draw_random, NULL);
	mbedtls_x509write_crt_free(&draft);
	arena_free(&names->arena);
	free(names);
	return size;
}

static bool save(const char *path, const unsigned char bytes[ROOM], int size, struct error *error)
{
	struct error cause;

	if (size <= 0)
		return FAIL(error, "cannot make %s", path);
	return file_replace(path, bytes + ROOM - size, (size_t)size, &cause) || FAIL(error, "%s: %s", path, cause.text);
}

/* The key is saved first, so that after a power cut there is either a pair or no certificate. */
static bool make_pair(const struct opcua_options *options, const char *path, const char *key_path, struct error *error)
{
	unsigned char bytes[ROOM];
	mbedtls_pk_context key;

	mbedtls_pk_init(&key);

	const bool has_key = mbedtls_pk_setup(&key, mbedtls_pk_info_from_type(MBEDTLS_PK_RSA)) == 0 &&
			     mbedtls_rsa_gen_key(mbedtls_pk_rsa(key), draw_random, NULL, KEY_BITS, 65537) == 0;
	const bool is_made = save(key_path, bytes, has_key ? mbedtls_pk_write_key_der(&key, bytes, ROOM) : -1, error) &&
			     save(path, bytes, write_certificate(&key, options, bytes), error);
	explicit_bzero(bytes, sizeof(bytes));
	mbedtls_pk_free(&key);
	if (is_made)
		log_notice("made the certificate %s", path);
	return is_made;
}

static bool take_key(struct identity *identity, const struct buffer *file, struct error *error)
{
	const struct buffer *der = &identity->certificate.der;
	const bool is_pem = strstr(buffer_text(file), "-----BEGIN");
	unsigned char bytes[ROOM];
	mbedtls_x509_crt parsed;
	mbedtls_pk_context key;
	int size = 0;

	mbedtls_pk_init(&key);
	mbedtls_x509_crt_init(&parsed);
	if (mbedtls_pk_parse_key(&key, (const unsigned char *)buffer_text(file), file->size + is_pem, NULL, 0,
				 draw_random, NULL))
		error_set(error, "it is not a key in DER or PEM form, or it has a password");
	else if (!mbedtls_pk_can_do(&key, MBEDTLS_PK_RSA) || mbedtls_pk_get_bitlen(&key) < KEY_BITS ||
		 mbedtls_pk_get_bitlen(&key) > MOST_KEY_BITS)
		error_set(error, "it must be an RSA key of %d to %d bits", KEY_BITS, MOST_KEY_BITS);
	else if (mbedtls_x509_crt_parse_der(&parsed, (const unsigned char *)der->data, der->size) ||
		 mbedtls_pk_check_pair(&parsed.pk, &key, draw_random, NULL) ||
		 (size = mbedtls_pk_write_key_der(&key, bytes, ROOM)) <= 0)
		error_set(error, "it is not the key of the certificate");
	else
		buffer_add(&identity->key, bytes + ROOM - size, (size_t)size);
	explicit_bzero(bytes, sizeof(bytes));
	mbedtls_x509_crt_free(&parsed);
	mbedtls_pk_free(&key);
	return size > 0;
}

static bool load_key(struct identity *identity, const char *path, struct error *error)
{
	struct buffer file = { 0 };
	struct error cause;
	const bool is_read = file_read(path, CERTIFICATE_MAX_SIZE, &file, &cause) && take_key(identity, &file, &cause);

	buffer_free(&file);
	return is_read || FAIL(error, "%s: %s", path, cause.text);
}

char *identity_path(const struct opcua_options *options)
{
	return options->certificate ? alloc_string(options->certificate)
				    : alloc_format("%s/certificate.der", options->state_dir);
}

bool identity_open(struct identity *identity, const struct opcua_options *options, struct error *error)
{
	char *path = identity_path(options);
	char *key_path = options->key ? alloc_string(options->key) : alloc_format("%s/key.der", options->state_dir);

	*identity = (struct identity){ 0 };

	const bool is_open =
		(options->certificate || file_exists(path) || make_pair(options, path, key_path, error)) &&
		certificate_load(&identity->certificate, path, error) && load_key(identity, key_path, error) &&
		(*identity->certificate.uri || FAIL(error, "%s: it needs a URI among its alternative names", path));
	free(key_path);
	free(path);
	return is_open;
}

void identity_close(struct identity *identity)
{
	certificate_free(&identity->certificate);
	buffer_free(&identity->key);
}
