/* rungd-opcua: the command line. */
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "gateway/opcua/gateway.h"
#include "gateway/opcua/trust.h"
#include "gateway/users/user_command.h"
#include "util/ending.h"
#include "util/log.h"

enum { EXIT_INVALID = 2 };

static const char usage[] = "usage: rungd-opcua [-c CONFIG] [-s SOCKET] [--check]\n"
			    "       rungd-opcua [-c CONFIG] certificates\n"
			    "       rungd-opcua [-c CONFIG] trust|distrust THUMBPRINT|FILE\n"
			    "       rungd-opcua [-c CONFIG] user list|add|password|role|remove ...\n"
			    "See rungd-opcua(8).\n";

/* The files that the config names, as far as they can be judged without running. */
static bool check_files(const struct opcua_options *options)
{
	struct report report = { .file = options->users_file };
	struct identity identity = { 0 };
	struct users users;
	struct error error;
	const bool has_users = users_load(&users, options->users_file, &report);
	const bool has_identity = !options->certificate || identity_open(&identity, options, &error);

	report_print(&report, stderr);
	if (!has_identity)
		fprintf(stderr, "%s\n", error.text);
	identity_close(&identity);
	users_free(&users);
	report_free(&report);
	return has_users && has_identity;
}

static int serve(struct opcua_options *options, const char *socket)
{
	struct error error;

	options->socket = socket ? socket : options->socket ? options->socket : client_find_socket();
	log_open("rungd-opcua");
	ending_catch_signals();
	signal(SIGPIPE, SIG_IGN);
	if (server_run(options, &error))
		return EXIT_SUCCESS;
	log_error("%s", error.text);
	return EXIT_FAILURE;
}

static int obey(const struct opcua_options *options, int count, char *const *words)
{
	const int status = strcmp(words[0], "user") == 0
				   ? user_command("rungd-opcua", options->users_file, count - 1, words + 1)
				   : trust_command(options, count, words);

	if (status < 0)
		fputs(usage, stderr);
	return status < 0 ? EXIT_INVALID : status;
}

int main(int argc, char **argv)
{
	static const struct option flags[] = {
		{ "config", required_argument, NULL, 'c' }, { "socket", required_argument, NULL, 's' },
		{ "check", no_argument, NULL, 'k' },	    { "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },	    { 0 },
	};
	struct report report = { .file = SYSCONFDIR "/rungd/opcua.conf" };
	struct opcua_options options;
	const char *socket = NULL;
	bool only_check = false;
	int flag = 0, status = EXIT_INVALID;

	while ((flag = getopt_long(argc, argv, "c:s:h", flags, NULL)) != -1) {
		if (flag == 'h' || flag == 'v')
			return fputs(flag == 'h' ? usage : "rungd-opcua " PACKAGE_VERSION "\n", stdout) < 0;
		if (flag == '?') {
			fputs(usage, stderr);
			return EXIT_INVALID;
		}
		report.file = flag == 'c' ? optarg : report.file;
		socket = flag == 's' ? optarg : socket;
		only_check |= flag == 'k';
	}
	umask(0077);

	const bool is_valid = opcua_options_read(&options, report.file, &report);
	report_print(&report, stderr);
	if (is_valid && optind < argc)
		status = obey(&options, argc - optind, argv + optind);
	else if (is_valid && check_files(&options))
		status = only_check ? EXIT_SUCCESS : serve(&options, socket);
	opcua_options_free(&options);
	report_free(&report);
	return status;
}
