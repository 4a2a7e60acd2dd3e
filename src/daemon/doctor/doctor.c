/* Decides whose rights count, runs the examinations, and prints what they found. */
#include "daemon/doctor/doctor.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "client/client.h"
#include "daemon/doctor/parts.h"
#include "daemon/field/field.h"
#include "daemon/realtime.h"
#include "util/control.h"

#define SERVICE_USER "rungd"

enum { MOST_GROUPS = 256 };

static const char *const verdicts[VERDICTS] = {
	[VERDICT_OK] = "ok", [VERDICT_UNKNOWN] = "unknown", [VERDICT_WARNING] = "warning", [VERDICT_PROBLEM] = "problem"
};

struct identity {
	uid_t user;
	gid_t group, groups[MOST_GROUPS];
	size_t group_count;
};

static void become(uid_t user)
{
	/* Only root changes its user here, and it may always. */
	if (geteuid() != user && seteuid(user) != 0)
		abort();
}

void visit_as_caller(const struct visit *visit)
{
	become(visit->caller);
}

void visit_as_user(const struct visit *visit)
{
	become(visit->user);
}

static bool identify_peer(int fd, struct identity *identity)
{
	struct ucred peer;
	socklen_t size = sizeof(peer), groups_size = sizeof(identity->groups);

	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0)
		return false;
	identity->user = peer.uid;
	identity->group = peer.gid;
	if (getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, identity->groups, &groups_size) == 0)
		identity->group_count = groups_size / sizeof(gid_t);
	return true;
}

/* As rungd.service has it. */
static bool identify_service(struct identity *identity)
{
	static const char *const groups[] = { "gpio", "dialout" };
	const struct passwd *user = getpwnam(SERVICE_USER);
	int count = MOST_GROUPS - COUNT_OF(groups);

	if (!user)
		return false;
	identity->user = user->pw_uid;
	identity->group = user->pw_gid;
	if (getgrouplist(SERVICE_USER, identity->group, identity->groups, &count) >= 0)
		identity->group_count = (size_t)count;
	for (size_t i = 0; i < COUNT_OF(groups); i++) {
		const struct group *group = getgrnam(groups[i]);

		if (group)
			identity->groups[identity->group_count++] = group->gr_gid;
	}
	return true;
}

static struct error name_of(uid_t user)
{
	const struct passwd *entry = getpwuid(user);
	struct error name;

	if (entry)
		error_set(&name, "%s", entry->pw_name);
	else
		error_set(&name, "number %u", (unsigned)user);
	return name;
}

/* Root may do everything, so under sudo its own rights would hide just what keeps the service from working. */
static void assume(struct visit *visit, const struct identity *identity)
{
	const struct error name = name_of(identity->user);

	if (identity->user != visit->caller &&
	    !(visit->caller == 0 && setgroups(identity->group_count, identity->groups) == 0 &&
	      setegid(identity->group) == 0 && seteuid(identity->user) == 0)) {
		findings_add(&visit->findings, VERDICT_UNKNOWN, "user", "ask again with sudo",
			     "rungd runs as %s, but what follows was seen with the rights of %s", name.text,
			     name_of(visit->caller).text);
		return;
	}
	visit->user = identity->user;
	findings_add(&visit->findings, VERDICT_OK, "user", NULL, "what follows was seen with the rights of %s",
		     name.text);
}

/* Returns its status, or NULL. */
static json_t *meet_daemon(struct visit *visit, struct identity *identity)
{
	const char *socket = visit->config->socket;
	struct client client = { .socket = socket };
	struct error error = { "it does not tell its user" };
	json_t *status = client_ask(&client, client_request("status"), &error);
	const bool is_known = status && identify_peer(client.fd, identity);

	client_close(&client);
	if (is_known)
		return status;
	json_decref(status);
	if (access(socket, W_OK) != 0 && errno == EACCES)
		findings_add(&visit->findings, VERDICT_UNKNOWN, "daemon", "ask again with sudo", "%s", error.text);
	else if (control_is_served(socket))
		findings_add(&visit->findings, VERDICT_PROBLEM, "daemon", "read its log, and restart it", "at %s, %s",
			     socket, error.text);
	else
		findings_add(&visit->findings, VERDICT_OK, "daemon", NULL, "none runs at %s", socket);
	return NULL;
}

static void examine_realtime(struct visit *visit)
{
	const struct scan_config *scan = &visit->config->scan;
	struct findings *findings = &visit->findings;
	struct error error = { "the running scan lacks SCHED_FIFO or locked memory" };

	if (scan->realtime == REALTIME_OFF)
		findings_add(findings, VERDICT_WARNING, "real-time", "for a machine, set scan.realtime = \"require\"",
			     "the config turns it off, so any other program can delay the scan");
	else if (visit->is_for_service)
		findings_add(findings, VERDICT_UNKNOWN, "real-time", "start the service, and ask again",
			     "systemd grants these rights when it starts rungd");
	else if (visit->status ? json_is_true(json_object_get(visit->status, "realtime")) &&
					 json_is_true(json_object_get(visit->status, "memory_locked"))
			       : realtime_is_allowed((int)scan->priority, &error) && realtime_lock_memory(&error))
		findings_add(findings, VERDICT_OK, "real-time", NULL, "the scan %s SCHED_FIFO and locked memory",
			     visit->status ? "has" : "can have");
	else
		findings_add(findings, scan->realtime == REALTIME_REQUIRE ? VERDICT_PROBLEM : VERDICT_WARNING,
			     "real-time", "run rungd as the service or as root, or raise the limits rtprio and memlock",
			     "%s", error.text);
}

static void examine_file(struct visit *visit, const char *subject, const char *path)
{
	if (*path && euidaccess(path, R_OK) != 0)
		findings_add(&visit->findings, VERDICT_PROBLEM, subject, "correct its path, or its owner and mode",
			     "cannot read %s: %s", path, strerror(errno));
	else if (*path)
		findings_add(&visit->findings, VERDICT_OK, subject, NULL, "%s can be read", path);
}

static void examine(struct visit *visit, struct field *field)
{
	const char *path = visit->config->settings.path;
	struct identity identity = { .user = visit->caller };
	json_t *status = meet_daemon(visit, &identity);

	visit->status = status;
	visit->findings.has_daemon = status != NULL;
	visit->is_for_service = !status && strcmp(path, CONFIG_SYSTEM_PATH) == 0 && identify_service(&identity);
	if (status)
		examine_status(visit);
	assume(visit, &identity);
	examine_file(visit, "config", path);
	examine_file(visit, "program", visit->config->program);
	examine_realtime(visit);
	examine_board(visit);
	examine_state_disk(visit);
	field_examine(field, &visit->findings);
	examine_links(visit);
	visit_as_caller(visit);
	json_decref(status);
}

static void print_json(const struct findings *findings, bool is_well)
{
	json_t *list = json_array(), *reply = json_pack("{s:b, s:o}", "ok", is_well, "findings", list);

	for (const struct doctor_finding *item = findings->items; item < END_OF(findings->items, findings->count);
	     item++)
		json_array_append_new(list,
				      json_pack("{s:s, s:o, s:o, s:o}", "verdict", verdicts[item->verdict], "subject",
						json_text(item->subject.text), "text", json_text(item->text.text),
						"remedy", json_text(item->remedy.text)));
	json_print_line(reply);
	json_decref(reply);
}

static void print_text(const struct findings *findings, const size_t counts[VERDICTS])
{
	for (const struct doctor_finding *item = findings->items; item < END_OF(findings->items, findings->count);
	     item++) {
		printf("%-9s%s: %s\n", item->verdict == VERDICT_PROBLEM ? "PROBLEM" : verdicts[item->verdict],
		       item->subject.text, item->text.text);
		if (item->verdict != VERDICT_OK)
			printf("%9s-> %s\n", "", item->remedy.text);
	}
	printf("\n%zu problem%s, %zu warning%s, %zu unknown\n", counts[VERDICT_PROBLEM],
	       counts[VERDICT_PROBLEM] == 1 ? "" : "s", counts[VERDICT_WARNING],
	       counts[VERDICT_WARNING] == 1 ? "" : "s", counts[VERDICT_UNKNOWN]);
}

bool doctor_run(struct daemon *daemon, bool is_valid, bool as_json)
{
	struct visit visit = { .config = &daemon->config, .root = "", .user = geteuid(), .caller = geteuid() };
	size_t counts[VERDICTS] = { 0 };

	if (!is_valid)
		findings_add(&visit.findings, VERDICT_PROBLEM, "config", "correct what rungd --check lists",
			     "the config or the program has mistakes, and %s examined",
			     daemon->field ? "an I/O entry with one is not" : "only the board is");
	if (daemon->field)
		examine(&visit, daemon->field);
	else
		examine_board(&visit);
	for (size_t i = 0; i < visit.findings.count; i++)
		counts[visit.findings.items[i].verdict]++;
	if (as_json)
		print_json(&visit.findings, counts[VERDICT_PROBLEM] == 0);
	else
		print_text(&visit.findings, counts);
	free(visit.findings.items);
	return counts[VERDICT_PROBLEM] == 0;
}
