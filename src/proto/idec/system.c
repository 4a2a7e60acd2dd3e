/* The calendar, error codes, scan time and version. */
#include "proto/idec/request.h"

enum { YEAR, MONTH, DAY, WEEKDAY, HOUR, MINUTE, SECOND, CALENDAR_WORDS };
enum { GENERAL_ERROR, EXECUTION_ERROR = 4, LINK_ERROR, ERROR_WORDS };
enum { GENERAL_WATCHDOG = 0x2, GENERAL_CPU = 0x200, LINK_TIMEOUT = 0x8 };

/* Which words of a table of `total` the request means. */
static enum idec_result find_words(const struct idec_request *request, bool writing, uint32_t total, uint32_t *first,
				   uint32_t *end)
{
	uint32_t bytes = 0;
	const enum idec_result result = idec_byte_count(request, writing, &bytes);

	if (result != IDEC_OK)
		return result;
	if (bytes % 2 || !idec_operand_number(request, first))
		return IDEC_NG_RANGE;
	*end = *first + bytes / 2;
	return *end <= total ? IDEC_OK : IDEC_NG_RANGE;
}

static enum idec_result read_table(struct idec_request *request, const uint32_t *words, uint32_t total)
{
	uint32_t first = 0, end = 0;
	const enum idec_result result = find_words(request, false, total, &first, &end);

	for (uint32_t i = first; result == IDEC_OK && i < end; i++)
		idec_reply_hex(request, words[i], 4);
	return result;
}

enum idec_result idec_read_calendar(struct idec_request *request)
{
	const struct date date = plc_date(request->plc);
	const int32_t fields[CALENDAR_WORDS] = { date.year % 100, date.month,  date.day,   date.weekday,
						 date.hour,	  date.minute, date.second };
	uint32_t words[CALENDAR_WORDS];

	for (uint32_t i = 0; i < CALENDAR_WORDS; i++)
		words[i] = number_to_bcd((uint32_t)fields[i]);
	return read_table(request, words, CALENDAR_WORDS);
}

enum idec_result idec_write_calendar(struct idec_request *request)
{
	struct date date = plc_date(request->plc);
	int32_t *const fields[CALENDAR_WORDS] = { &date.year, &date.month,  &date.day,	 &date.weekday,
						  &date.hour, &date.minute, &date.second };
	const char *hex = request->data + 6;
	uint32_t first = 0, end = 0, value = 0;
	const enum idec_result result = find_words(request, true, CALENDAR_WORDS, &first, &end);

	if (result != IDEC_OK)
		return result;
	for (uint32_t i = first; i < end; i++, hex += 4) {
		if (!number_from_bcd(idec_hex(hex, 4), &value) || value > (i == WEEKDAY ? 6 : 99))
			return IDEC_NG_CALENDAR;
		*fields[i] = (int32_t)value + (i == YEAR ? 2000 : 0);
	}
	if (!plc_set_date(request->plc, &date))
		return IDEC_NG_CALENDAR;
	request->plc->host_writes++;
	return IDEC_OK;
}

static struct error_codes error_codes(const struct plc *plc)
{
	if (plc->family->maintenance)
		return plc->family->maintenance->read_errors(plc);
	if (plc->fault.kind == FAULT_NONE)
		return (struct error_codes){ 0 };
	return (struct error_codes){ .general = plc->fault.kind == FAULT_WATCHDOG ? GENERAL_WATCHDOG : GENERAL_CPU };
}

enum idec_result idec_read_error_codes(struct idec_request *request)
{
	const struct error_codes codes = error_codes(request->plc);
	const uint32_t words[ERROR_WORDS] = {
		[GENERAL_ERROR] = codes.general,
		[EXECUTION_ERROR] = codes.execution,
		[LINK_ERROR] = request->plc->health.remote_failed ? LINK_TIMEOUT : 0,
	};

	return read_table(request, words, ERROR_WORDS);
}

enum idec_result idec_clear_error_codes(struct idec_request *request)
{
	struct plc *plc = request->plc;

	if (plc->family->maintenance)
		plc->family->maintenance->clear_errors(plc);
	if (plc->mode == MODE_FAULT)
		plc_stop(plc);
	return IDEC_OK;
}

/* Remote I/O, which stands in for the data link, finds its stations again by itself. */
enum idec_result idec_format_link(struct idec_request *request)
{
	(void)request;
	return IDEC_OK;
}

static void reply_milliseconds(struct idec_request *request, int64_t ns)
{
	idec_reply_hex(request, (uint32_t)MIN_OF((ns + NS_PER_MS / 2) / NS_PER_MS, UINT16_MAX), 4);
}

enum idec_result idec_read_scan_time(struct idec_request *request)
{
	reply_milliseconds(request, request->plc->health.scan_ns);
	reply_milliseconds(request, request->plc->health.longest_scan_ns);
	return IDEC_OK;
}

enum idec_result idec_read_version(struct idec_request *request)
{
	idec_reply_hex(request, IDEC_SYSTEM_VERSION, 4);
	return IDEC_OK;
}
