/*
 * What rungctl's commands share. They are listed once, in main.c.
 * A command prints its own errors, and returns the exit status. complain() takes control characters out, so users'
 * text may go in as it is.
 */
#ifndef RUNGD_CTL_COMMAND_H
#define RUNGD_CTL_COMMAND_H

#include "logic/executable.h"

enum exit_status { EXIT_DONE = 0, EXIT_REFUSED = 1, EXIT_USAGE = 2, EXIT_NO_DAEMON = 3 };

struct invocation {
	const char *socket;
	const struct family *family; /* from --family, else NULL */
	const char *dialect; /* from --dialect, else NULL */
	enum engine_kind engine;
	bool json;
	int count;
	char **arguments; /* after the command's name; argv-like, so arguments[-1] is that name */
};

/* Prints "rungctl: ..." on stderr and returns `status`. */
enum exit_status complain(enum exit_status status, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Compiles a file, printing its errors on stderr, and its warnings too if asked. */
struct program *compile_file(const struct invocation *invocation, const char *path, bool show_warnings);

/* A program file's text, as the daemon is given it, to be freed. NULL after printing why not. */
char *load_source(const char *path, const char *dialect);
/* Prints a program as it is, except that a terminal is spared control characters. */
void print_source(const char *source);

typedef enum exit_status command_function(const struct invocation *invocation);

command_function command_check, command_test;
command_function command_status, command_get, command_set, command_force, command_unforce, command_watch;
command_function command_run, command_stop, command_step, command_load, command_reload, command_upload;
command_function command_clear, command_diff, command_history, command_rollback;
command_function command_io, command_doctor, command_trace, command_map, command_host;
command_function command_show, command_xref, command_why, command_top;
command_function command_screen, command_recipe, command_log, command_capture, command_backup, command_restore,
	command_import;

#endif
