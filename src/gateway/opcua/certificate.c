#include "gateway/opcua/certificate.h"

#include <mbedtls/sha1.h>
#include <mbedtls/x509_crt.h>
#include <string.h>

#include "util/file.h"
#include "util/text.h"

static void find_uri(const mbedtls_x509_crt *parsed, struct certificate *certificate)
{
	for (const mbedtls_x509_sequence *name = &parsed->subject_alt_names; name && !*certificate->uri;
	     name = name->next) {
		if (name->buf.tag == (MBEDTLS_ASN1_CONTEXT_SPECIFIC | MBEDTLS_X509_SAN_UNIFORM_RESOURCE_IDENTIFIER))
			snprintf(certificate->uri, sizeof(certificate->uri), "%.*s", (int)name->buf.len,
				 (const char *)name->buf.p);
	}
}

static void describe(const mbedtls_x509_crt *parsed, struct certificate *certificate)
{
	unsigned char digest[20];

	buffer_add(&certificate->der, parsed->raw.p, parsed->raw.len);
	mbedtls_sha1(parsed->raw.p, parsed->raw.len, digest);
	for (size_t i = 0; i < sizeof(digest); i++)
		snprintf(certificate->thumbprint + 2 * i, 3, "%02X", digest[i]);
	mbedtls_x509_dn_gets(certificate->subject, sizeof(certificate->subject) - 1, &parsed->subject);
	find_uri(parsed, certificate);
	text_sanitize(certificate->subject);
	text_sanitize(certificate->uri);
	snprintf(certificate->until, sizeof(certificate->until), "%04u-%02u-%02u",
		 (unsigned)parsed->valid_to.year % 10000, (unsigned)parsed->valid_to.mon % 100,
		 (unsigned)parsed->valid_to.day % 100);
	certificate->is_in_date =
		!mbedtls_x509_time_is_future(&parsed->valid_from) && !mbedtls_x509_time_is_past(&parsed->valid_to);
}

bool certificate_parse(struct certificate *certificate, const void *bytes, size_t size, struct error *error)
{
	struct buffer copy = { 0 };
	mbedtls_x509_crt parsed;

	*certificate = (struct certificate){ 0 };
	if (!size || size > CERTIFICATE_MAX_SIZE)
		return FAIL(error, "a certificate has 1 byte to 64 KiB");
	mbedtls_x509_crt_init(&parsed);
	buffer_add(&copy, bytes, size);

	/* DER goes first, so that text within it cannot pass for PEM. PEM must be given with its closing NUL. */
	const bool is_read = mbedtls_x509_crt_parse_der(&parsed, bytes, size) == 0 ||
			     mbedtls_x509_crt_parse(&parsed, (const unsigned char *)copy.data, size + 1) == 0;
	if (is_read)
		describe(&parsed, certificate);
	mbedtls_x509_crt_free(&parsed);
	buffer_free(&copy);
	return is_read || FAIL(error, "it is not a certificate in DER or PEM form");
}

bool certificate_load(struct certificate *certificate, const char *path, struct error *error)
{
	struct buffer bytes = { 0 };
	struct error cause;

	*certificate = (struct certificate){ 0 };

	const bool is_read = file_read(path, CERTIFICATE_MAX_SIZE, &bytes, &cause) &&
			     certificate_parse(certificate, bytes.data, bytes.size, &cause);
	buffer_free(&bytes);
	return is_read || FAIL(error, "%s: %s", path, cause.text);
}

void certificate_free(struct certificate *certificate)
{
	buffer_free(&certificate->der);
}
