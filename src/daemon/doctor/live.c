/* What the running daemon says of itself: it has tried what the doctor can only look at. */
#include <string.h>

#include "daemon/doctor/parts.h"
#include "util/control.h"

static long long whole(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static bool holds(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

static void examine_controller(const json_t *status, struct findings *findings)
{
	const json_t *fault = json_object_get(status, "fault"), *retain = json_object_get(status, "retain");
	const double latency_us = json_number_value(json_object_get(json_object_get(status, "latency_us"), "max"));
	const double work_us = json_number_value(json_object_get(json_object_get(status, "scan_us"), "max"));
	const size_t forces = json_array_size(json_object_get(status, "forces"));

	if (json_is_object(fault))
		findings_add(findings, VERDICT_PROBLEM, "daemon", "remove the cause, then rungctl run",
			     "it has a fault: %s", json_get_text(fault, "cause"));
	else
		findings_add(findings, VERDICT_OK, "daemon", NULL, "it answers, in %s mode",
			     json_get_text(status, "mode"));
	if (whole(status, "overruns"))
		findings_add(
			findings, VERDICT_WARNING, "scan", "lengthen scan.period, or see TUNING in rungd-realtime(7)",
			"%lld were skipped; at worst it woke %.0f us late and worked %.0f us, in a period of %lld us",
			whole(status, "overruns"), latency_us, work_us, whole(status, "period_us"));
	else
		findings_add(findings, VERDICT_OK, "scan", NULL, "none was skipped in %lld", whole(status, "scans"));
	if (!holds(retain, "ok"))
		findings_add(findings, VERDICT_PROBLEM, "retain", "make room on the state disk, or replace it",
			     "data is not being saved: %s", json_get_text(retain, "error"));
	if (forces)
		findings_add(findings, VERDICT_WARNING, "forces",
			     "rungctl status lists them; rungctl unforce all ends them", "%zu in effect", forces);
}

static void examine_device(const json_t *device, struct findings *findings)
{
	const char *name = json_get_text(device, "name"), *driver = json_get_text(device, "driver");

	if (!holds(device, "healthy"))
		findings_add(findings, VERDICT_PROBLEM, name, "check its supply, its wiring and its entries",
			     "the %s device has failed: %s", driver, json_get_text(device, "error"));
	else if (whole(device, "errors"))
		findings_add(findings, VERDICT_WARNING, name, "if that number grows, check its supply and its wiring",
			     "the %s device works, but has had %lld errors", driver, whole(device, "errors"));
	else
		findings_add(findings, VERDICT_OK, name, NULL, "the %s device works", driver);
}

void examine_status(struct visit *visit)
{
	const json_t *status = visit->status, *pulse = json_object_get(status, "pulse");
	struct findings *findings = &visit->findings;
	const json_t *item = NULL;
	size_t i = 0;

	examine_controller(status, findings);
	json_array_foreach(json_object_get(status, "io"), i, item) examine_device(item, findings);
	json_array_foreach(json_object_get(status, "ports"), i, item)
	{
		if (holds(item, "open"))
			findings_add(findings, VERDICT_OK, json_get_text(item, "name"), NULL, "the port is open");
		else
			findings_add(findings, VERDICT_PROBLEM, json_get_text(item, "name"),
				     "plug its device in, or check its peer; rungd keeps trying",
				     "the port is not open: %s", json_get_text(item, "error"));
	}
	json_array_foreach(json_object_get(pulse, "inputs"), i, item)
	{
		if (whole(item, "lost"))
			findings_add(findings, VERDICT_WARNING, json_get_text(item, "address"),
				     "see SHORT PULSES and RATES in rungd-pulse(7)", "about %lld edges were lost",
				     whole(item, "lost"));
	}
}
