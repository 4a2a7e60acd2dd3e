/* rungd: the command line. */
#include <getopt.h>
#include <malloc.h>
#include <stdlib.h>

#include "daemon/daemon.h"
#include "daemon/doctor/doctor.h"
#include "daemon/field/field.h"
#include "util/log.h"

enum { EXIT_INVALID = 2 };
enum task { TASK_RUN, TASK_CHECK, TASK_SAFE, TASK_DOCTOR, TASK_DOCTOR_JSON, TASK_HELP, TASK_VERSION, TASK_MISUSE };

static const char usage[] =
	"usage: rungd [-c CONFIG] [--socket PATH] [--state-dir DIR] [--family NAME] [--dialect NAME]\n"
	"             [--plant FILE] [--check | --safe] [PROGRAM]\n"
	"See rungd(8).\n";

static enum task read_arguments(int argc, char **argv, struct overrides *overrides)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "socket", required_argument, NULL, 's' },
		{ "state-dir", required_argument, NULL, 'd' },
		{ "family", required_argument, NULL, 'f' },
		{ "dialect", required_argument, NULL, 'D' },
		{ "plant", required_argument, NULL, 'p' },
		{ "check", no_argument, NULL, TASK_CHECK },
		{ "safe", no_argument, NULL, TASK_SAFE },
		{ "doctor", no_argument, NULL, TASK_DOCTOR },
		{ "doctor-json", no_argument, NULL, TASK_DOCTOR_JSON },
		{ "help", no_argument, NULL, TASK_HELP },
		{ "version", no_argument, NULL, TASK_VERSION },
		{ 0 },
	};
	enum task task = TASK_RUN;

	for (int option = 0; (option = getopt_long(argc, argv, "c:s:h", options, NULL)) != -1;) {
		if (option == 'c')
			overrides->config = optarg;
		else if (option == 's')
			overrides->socket = optarg;
		else if (option == 'd')
			overrides->state_dir = optarg;
		else if (option == 'f')
			overrides->family = optarg;
		else if (option == 'D')
			overrides->dialect = optarg;
		else if (option == 'p')
			overrides->plant = optarg;
		else if (option == '?')
			return TASK_MISUSE;
		else
			task = option == 'h' ? TASK_HELP : (enum task)option;
	}
	overrides->program = argv[optind];
	return argc - optind > 1 ? TASK_MISUSE : task;
}

static int perform(struct daemon *daemon, enum task task, const struct overrides *overrides)
{
	const bool is_valid = daemon_configure(daemon, overrides);
	struct error error;

	if (task == TASK_DOCTOR || task == TASK_DOCTOR_JSON) {
		const bool is_well = doctor_run(daemon, is_valid, task == TASK_DOCTOR_JSON);

		return !is_valid ? EXIT_INVALID : is_well ? EXIT_SUCCESS : EXIT_FAILURE;
	}
	/* A broken program or entry is no reason to leave outputs on. */
	if (!is_valid && !(task == TASK_SAFE && daemon->field))
		return EXIT_INVALID;
	if (!is_valid)
		daemon_bind_to_stored(daemon);
	if (task == TASK_CHECK)
		return EXIT_SUCCESS;
	if (task == TASK_SAFE ? !field_make_safe(daemon->field, &error) : !daemon_start(daemon, &error)) {
		log_error("%s", error.text);
		return EXIT_FAILURE;
	}
	if (task == TASK_RUN)
		daemon_supervise(daemon);
	return daemon->config_report.errors ? EXIT_INVALID : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	static struct daemon daemon;
	struct overrides overrides = { 0 };
	const enum task task = read_arguments(argc, argv, &overrides);

	if (task >= TASK_HELP) {
		fputs(task == TASK_VERSION ? "rungd " PACKAGE_VERSION "\n" : usage,
		      task == TASK_MISUSE ? stderr : stdout);
		return task == TASK_MISUSE ? EXIT_INVALID : EXIT_SUCCESS;
	}
	/* One heap, and large blocks apart from it, so that locked memory shrinks again after a change. */
	mallopt(M_ARENA_MAX, 1);
	mallopt(M_MMAP_THRESHOLD, 64 * 1024);
	log_open("rungd");
	if (task == TASK_RUN)
		daemon_block_signals();

	const int status = perform(&daemon, task, &overrides);
	daemon_destroy(&daemon);
	return status;
}
