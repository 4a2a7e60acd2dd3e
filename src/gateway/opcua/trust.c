#include "gateway/opcua/trust.h"

#include <errno.h>
#include <open62541/plugin/pki_default.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"

enum { MOST_REVOCATION_SIZE = 1024 * 1024, MOST_REJECTED_A_MINUTE = 20 };

bool trust_prepare(const char *state_dir, struct error *error)
{
	char *trusted = alloc_format("%s/" TRUSTED, state_dir), *rejected = alloc_format("%s/" REJECTED, state_dir);
	const bool is_made = (file_make_folder(trusted, 0700) && file_make_folder(rejected, 0700)) ||
			     FAIL(error, "cannot make the folders in %s: %s", state_dir, strerror(errno));

	free(trusted);
	free(rejected);
	return is_made;
}

static int by_age(const void *first, const void *second)
{
	const struct shelved *a = first, *b = second;

	return (a->modified_ns > b->modified_ns) - (a->modified_ns < b->modified_ns);
}

bool shelf_open(struct shelf *shelf, const char *state_dir, const char *name, struct error *error)
{
	char *folder = alloc_format("%s/%s", state_dir, name);
	struct file_list files = { .extension = "", .most = TRUST_MAX_FILES, .deepest = 1 };
	struct error cause;
	const bool is_listed = file_list_folder(folder, &files, &cause) || FAIL(error, "%s: %s", folder, cause.text);

	*shelf = (struct shelf){ 0 };
	for (uint32_t i = 0; is_listed && i < files.count; i++) {
		struct shelved *item = APPEND(shelf->items, shelf->count);
		struct stat status = { 0 };

		item->path = alloc_format("%s/%s", folder, files.names[i]);
		stat(item->path, &status);
		item->modified_ns = status.st_mtim.tv_sec * NS_PER_S + status.st_mtim.tv_nsec;
		certificate_load(&item->certificate, item->path, NULL);
	}
	if (shelf->count)
		qsort(shelf->items, shelf->count, sizeof(*shelf->items), by_age);
	file_list_free(&files);
	free(folder);
	return is_listed;
}

void shelf_close(struct shelf *shelf)
{
	for (uint32_t i = 0; i < shelf->count; i++) {
		free(shelf->items[i].path);
		certificate_free(&shelf->items[i].certificate);
	}
	free(shelf->items);
}

bool shelf_put(const char *state_dir, const char *name, const struct certificate *certificate, struct error *error)
{
	char *path = alloc_format("%s/%s/%s.der", state_dir, name, certificate->thumbprint);
	struct error cause;
	const bool is_put = file_replace(path, certificate->der.data, certificate->der.size, &cause) ||
			    FAIL(error, "%s: %s", path, cause.text);

	free(path);
	return is_put;
}

static bool shelf_holds(const struct shelf *shelf, const struct certificate *certificate)
{
	for (uint32_t i = 0; i < shelf->count; i++) {
		const struct buffer *der = &shelf->items[i].certificate.der;

		if (der->size == certificate->der.size && memcmp(der->data, certificate->der.data, der->size) == 0)
			return true;
	}
	return false;
}

static bool is_revocation_list(const char *path)
{
	const char *dot = strrchr(path, '.');

	return dot && strcasecmp(dot, ".crl") == 0;
}

/* By the library's check of chains, dates and revocations. A revocation list that cannot be read shuts all out. */
static UA_StatusCode check_chain(const struct shelf *shelf, const UA_ByteString *chain)
{
	UA_ByteString *trusted = alloc_zeroed(shelf->count + 1, sizeof(*trusted));
	UA_ByteString *lists = alloc_zeroed(shelf->count + 1, sizeof(*lists));
	UA_CertificateVerification check = { 0 };
	size_t trusted_count = 0, list_count = 0;
	UA_StatusCode status = UA_STATUSCODE_BADCERTIFICATEUNTRUSTED;

	for (const struct shelved *item = shelf->items; item < END_OF(shelf->items, shelf->count); item++) {
		struct buffer list = { 0 };

		if (item->certificate.der.size) {
			trusted[trusted_count++] =
				(UA_ByteString){ item->certificate.der.size, (UA_Byte *)item->certificate.der.data };
		} else if (is_revocation_list(item->path)) {
			file_read(item->path, MOST_REVOCATION_SIZE, &list, NULL);
			lists[list_count++] = (UA_ByteString){ list.size, (UA_Byte *)list.data };
		} else {
			log_warning("%s is passed over: it cannot be read as a certificate", item->path);
		}
	}
	/* Some releases of the library trust everybody when they are given nobody. */
	if (trusted_count &&
	    UA_CertificateVerification_Trustlist(&check, trusted, trusted_count, NULL, 0, lists, list_count))
		status = UA_STATUSCODE_BADCERTIFICATEREVOCATIONUNKNOWN;
	else if (trusted_count)
		status = check.verifyCertificate(&check, chain);
	if (check.clear)
		check.clear(&check);
	for (size_t i = 0; i < list_count; i++)
		free(lists[i].data);
	free(lists);
	free(trusted);
	return status;
}

/* These say nothing against a certificate that is trusted as it is: its issuer is unknown, or it could be one itself.
 */
static bool is_only_unknown(UA_StatusCode status)
{
	return status == UA_STATUSCODE_BADCERTIFICATEUNTRUSTED ||
	       status == UA_STATUSCODE_BADCERTIFICATECHAININCOMPLETE ||
	       status == UA_STATUSCODE_BADCERTIFICATEUSENOTALLOWED ||
	       status == UA_STATUSCODE_BADCERTIFICATEISSUERUSENOTALLOWED;
}

static UA_StatusCode judge(const struct shelf *shelf, const struct certificate *certificate, const UA_ByteString *chain,
			   struct error *why)
{
	if (!certificate->is_in_date) {
		error_set(why, "it has expired or is not valid yet, by this machine's clock");
		return UA_STATUSCODE_BADCERTIFICATETIMEINVALID;
	}

	const UA_StatusCode status = check_chain(shelf, chain);
	if (status == UA_STATUSCODE_GOOD || (is_only_unknown(status) && shelf_holds(shelf, certificate)))
		return UA_STATUSCODE_GOOD;
	if (is_only_unknown(status))
		error_set(why, "it is not trusted; to let it in, run: rungd-opcua trust %s", certificate->thumbprint);
	else if (status == UA_STATUSCODE_BADCERTIFICATEREVOCATIONUNKNOWN)
		error_set(why, "a .crl file among the trusted is broken, or none of them is its issuer's");
	else
		error_set(why, "%s", UA_StatusCode_name(status));
	return is_only_unknown(status) ? UA_STATUSCODE_BADCERTIFICATEUNTRUSTED : status;
}

UA_StatusCode trust_verify(const char *state_dir, const UA_ByteString *chain, struct error *why)
{
	UA_StatusCode status = UA_STATUSCODE_BADCERTIFICATEINVALID;
	struct certificate certificate;
	struct shelf shelf = { 0 };

	if (certificate_parse(&certificate, chain->data, chain->length, why))
		status = shelf_open(&shelf, state_dir, TRUSTED, why) ? judge(&shelf, &certificate, chain, why)
								     : UA_STATUSCODE_BADCERTIFICATEUNTRUSTED;
	shelf_close(&shelf);
	certificate_free(&certificate);
	return status;
}

/* Anybody can bring a new certificate, and must not wear out the disk with them. */
static bool may_keep_another(void)
{
	static int64_t paid_ns;
	const int64_t now_ns = clock_now_ns(), minute_ns = 60 * NS_PER_S;

	if (paid_ns - now_ns >= minute_ns)
		return false;
	paid_ns = MAX_OF(paid_ns, now_ns) + minute_ns / MOST_REJECTED_A_MINUTE;
	return true;
}

void trust_reject(const char *state_dir, const struct certificate *certificate)
{
	struct shelf shelf;
	struct error error;
	bool good = shelf_open(&shelf, state_dir, REJECTED, &error);

	if (good && !shelf_holds(&shelf, certificate) && may_keep_another()) {
		for (uint32_t i = 0; i + TRUST_MAX_REJECTED <= shelf.count; i++)
			unlink(shelf.items[i].path);
		good = shelf_put(state_dir, REJECTED, certificate, &error);
	}
	if (!good)
		log_warning("cannot keep a rejected certificate: %s", error.text);
	shelf_close(&shelf);
}
