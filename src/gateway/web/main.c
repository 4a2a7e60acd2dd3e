/* rungd-web: a browser's view of a controller. See rungd-web(8). */
#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "gateway/users/user_command.h"
#include "gateway/web/http.h"
#include "gateway/web/panel/command.h"
#include "util/log.h"

#define DEFAULT_CONFIG SYSCONFDIR "/rungd/web.conf"

enum { EXIT_INVALID = 2, KEEP_GOING = -1 };

static const char usage[] = "usage: rungd-web [-c CONFIG] [-s SOCKET] [--listen HOST:PORT] [--password-file FILE]\n"
			    "                 [--users-file FILE] [--certificate FILE --key FILE] [--panel FILE]\n"
			    "                 [--state-dir FOLDER] [--check [--program FILE]]\n"
			    "       rungd-web --make-panel PROGRAM\n"
			    "       rungd-web [-c CONFIG] [--users-file FILE] user list|add|password|role|remove ...\n";

struct arguments {
	const char *config, *program, *panel_for;
	struct web_choices flags;
	bool check;
	bool is_about_users;
};

static int read_arguments(int argc, char **argv, struct arguments *out)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "socket", required_argument, NULL, 's' },
		{ "listen", required_argument, NULL, 'l' },
		{ "password-file", required_argument, NULL, 'p' },
		{ "users-file", required_argument, NULL, 'u' },
		{ "certificate", required_argument, NULL, 'C' },
		{ "key", required_argument, NULL, 'K' },
		{ "panel", required_argument, NULL, 'P' },
		{ "program", required_argument, NULL, 'R' },
		{ "make-panel", required_argument, NULL, 'M' },
		{ "state-dir", required_argument, NULL, 'd' },
		{ "check", no_argument, NULL, 'n' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	const char **const texts[] = { ['c'] = &out->config,	       ['s'] = &out->flags.socket,
				       ['l'] = &out->flags.listen,     ['p'] = &out->flags.password_file,
				       ['u'] = &out->flags.users_file, ['C'] = &out->flags.certificate,
				       ['K'] = &out->flags.key,	       ['P'] = &out->flags.panel,
				       ['d'] = &out->flags.state_dir,  ['R'] = &out->program,
				       ['M'] = &out->panel_for };
	int option = 0;

	while ((option = getopt_long(argc, argv, "c:s:h", options, NULL)) != -1 && option != '?') {
		if (option == 'h' || option == 'V')
			return fputs(option == 'h' ? usage : "rungd-web " PACKAGE_VERSION "\n", stdout) < 0;
		if (option == 'n')
			out->check = true;
		else
			*texts[option] = optarg;
	}
	out->is_about_users = optind < argc && strcmp(argv[optind], "user") == 0;
	if (option == -1 && (optind == argc || out->is_about_users) && (out->check || !out->program))
		return KEEP_GOING;
	fputs(usage, stderr);
	return EXIT_INVALID;
}

static bool is_loopback(int listener)
{
	static const char *const loopbacks[] = { "127.0.0.0/8", "::1" };
	struct sockaddr_storage address = { 0 };
	struct net_range range;
	bool found = false;

	getsockname(listener, (struct sockaddr *)&address, &(socklen_t){ sizeof(address) });
	for (size_t i = 0; i < COUNT_OF(loopbacks); i++)
		found |= net_parse_range(loopbacks[i], &range, NULL) && net_range_holds(&range, &address);
	return found;
}

static void warn_of_exposure(const struct web_config *config, int listener)
{
	const char *const secrets[] = { config->chosen.password_file, config->chosen.users_file, config->chosen.key };
	struct stat status;

	for (size_t i = 0; i < COUNT_OF(secrets); i++) {
		if (secrets[i] && stat(secrets[i], &status) == 0 && status.st_mode & S_IROTH)
			log_warning("every user can read %s", secrets[i]);
	}
	if ((config->password.size || config->chosen.users_file) && !config->key.size && !is_loopback(listener))
		log_warning("without a certificate and key, the password crosses the network unencrypted");
}

static int serve(const struct web_config *config)
{
	struct error error;
	sigset_t endings;
	int ending = 0;

	/* Blocked before any thread starts, so that only sigwait() sees them. */
	sigemptyset(&endings);
	sigaddset(&endings, SIGTERM);
	sigaddset(&endings, SIGINT);
	pthread_sigmask(SIG_BLOCK, &endings, NULL);
	signal(SIGPIPE, SIG_IGN);
	json_object_seed(0);
	/* With a heap for each connection's thread, each would grow to the largest reply in its turn. */
	mallopt(M_ARENA_MAX, 1);

	const int listener = net_listen(&config->endpoint, &error);
	if (listener < 0) {
		log_error("%s", error.text);
		return EXIT_FAILURE;
	}
	warn_of_exposure(config, listener);

	struct server *server =
		server_start(config, config->chosen.socket ? config->chosen.socket : client_find_socket(), listener);
	if (!server)
		return EXIT_FAILURE;
	log_notice("serving %s://%s/%s", config->key.size ? "https" : "http", net_format(&config->endpoint).text,
		   login_is_possible(&server->login) ? "" : ", read-only");
	sd_notify(0, "READY=1");
	sigwait(&endings, &ending);
	server_stop(server);
	return EXIT_SUCCESS;
}

static bool has_valid_users(const char *path)
{
	struct report report = { .file = path };
	struct users users = { 0 };
	const bool is_valid = !path || users_load(&users, path, &report);

	report_print(&report, stderr);
	report_free(&report);
	users_free(&users);
	return is_valid;
}

int main(int argc, char **argv)
{
	struct arguments arguments = { 0 };
	struct web_config config;
	int status = read_arguments(argc, argv, &arguments);

	if (status != KEEP_GOING)
		return status;
	if (arguments.panel_for)
		return panel_command_make(arguments.panel_for) ? EXIT_SUCCESS : EXIT_INVALID;
	log_open("rungd-web");
	if (!arguments.config && access(DEFAULT_CONFIG, F_OK) == 0)
		arguments.config = DEFAULT_CONFIG;

	struct report report = { .file = arguments.config ? arguments.config : "rungd-web" };
	const bool is_valid = web_config_read(&config, arguments.config, &arguments.flags, &report);
	report_print(&report, stderr);
	if (!is_valid || !has_valid_users(config.chosen.users_file))
		status = EXIT_INVALID;
	else if (arguments.is_about_users)
		status = user_command("rungd-web", config.chosen.users_file, argc - optind - 1, argv + optind + 1);
	else if (arguments.check)
		status = panel_command_check(config.chosen.panel, arguments.program) ? EXIT_SUCCESS : EXIT_INVALID;
	else
		status = serve(&config);
	web_config_free(&config);
	report_free(&report);
	return status;
}
