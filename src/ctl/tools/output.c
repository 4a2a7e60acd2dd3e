#include "ctl/tools/output.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/csv.h"
#include "util/file.h"
#include "util/text.h"

bool output_is_taken(const char *path)
{
	struct stat status;

	return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0;
}

enum exit_status output_replace(const char *path, const struct buffer *contents)
{
	struct stat status;
	struct error error;

	if (strcmp(path, "-") == 0) {
		if (isatty(STDOUT_FILENO))
			print_source(buffer_text(contents));
		else
			fwrite(buffer_text(contents), 1, contents->size, stdout);
		return EXIT_DONE;
	}

	const bool exists = stat(path, &status) == 0;
	if (exists && !S_ISREG(status.st_mode))
		return complain(EXIT_USAGE, "%s is not a plain file; - stands for standard output", path);
	if (exists && access(path, W_OK) < 0)
		return complain(EXIT_REFUSED, "cannot write %s: %s", path, strerror(errno));
	signal(SIGXFSZ, SIG_IGN);

	char *real = realpath(path, NULL);
	const bool written = file_replace(real ? real : path, contents->data, contents->size, &error);
	if (written && exists)
		chmod(path, status.st_mode & ACCESSPERMS);
	free(real);
	return written ? EXIT_DONE : complain(EXIT_REFUSED, "%s", error.text);
}

static bool cannot_write(const struct log_file *file, struct error *error)
{
	return FAIL(error, "cannot write %s: %s", file->path, strerror(errno));
}

static bool starts_with_heading(const struct log_file *file)
{
	const size_t length = strlen(file->heading);
	char *start = alloc_zeroed(length + 1, 1);
	const ssize_t size = pread(file->fd, start, length, 0);
	const bool matches = size >= 0 && strncmp(start, file->heading, (size_t)size) == 0;

	free(start);
	return matches;
}

static bool claim(const struct log_file *file, struct error *error)
{
	struct stat status;

	if (file->fd < 0 || fstat(file->fd, &status) < 0)
		return cannot_write(file, error);
	if (!S_ISREG(status.st_mode))
		return true;
	if (flock(file->fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
		return FAIL(error, "another rungctl is logging to %s", file->path);
	return starts_with_heading(file) ||
	       FAIL(error, "%s does not start with the columns of this log; choose another file", file->path);
}

bool log_file_open(struct log_file *file, struct error *error)
{
	signal(SIGXFSZ, SIG_IGN);
	file->fd = open(file->path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, 0666);
	if (claim(file, error))
		return true;
	log_file_close(file, NULL);
	return false;
}

static bool append(int fd, const char *bytes, size_t size)
{
	for (ssize_t written = 0; size; bytes += written, size -= (size_t)written) {
		written = write(fd, bytes, size);
		if (written < 0)
			return false;
	}
	return true;
}

bool log_file_add(struct log_file *file, const struct buffer *lines, struct error *error)
{
	struct buffer all = { 0 };
	struct stat status;
	char last = '\n';

	if (file->fd < 0 && !log_file_open(file, error))
		return false;
	if (fstat(file->fd, &status) < 0)
		return cannot_write(file, error);
	/* The file may have been emptied by rotation, or left in mid-line by a power cut. */
	if (status.st_size == 0)
		buffer_add_text(&all, file->heading);
	else if (pread(file->fd, &last, 1, status.st_size - 1) == 1 && last != '\n')
		buffer_add_char(&all, '\n');
	buffer_add(&all, lines->data, lines->size);

	const bool written = append(file->fd, all.data, all.size) || cannot_write(file, error);
	/* Half a number would pass for a whole one. */
	if (!written && S_ISREG(status.st_mode) && ftruncate(file->fd, status.st_size) < 0)
		error_set(error, "%s, and its last line may be cut short", error->text);
	buffer_free(&all);
	return written;
}

bool log_file_close(struct log_file *file, struct error *error)
{
	if (file->fd < 0)
		return true;

	const bool synced = fsync(file->fd) == 0 || errno == EINVAL || cannot_write(file, error);
	close(file->fd);
	file->fd = -1;
	return synced;
}

void output_add_csv_text(struct buffer *out, const char *bytes, size_t size)
{
	csv_add_text(out, bytes, size, CSV_ASCII);
}

void output_add_csv_name(struct buffer *out, const char *name)
{
	csv_add_text(out, name, strlen(name), CSV_UTF8);
}

void output_add_csv_spelling(struct buffer *out, const char *spelling)
{
	if (strchr("'\"", *spelling))
		csv_add_text(out, spelling, strlen(spelling), CSV_ASCII);
	else
		buffer_add_text(out, spelling);
}

void output_add_csv_value(struct buffer *out, const struct value *value)
{
	char safe[VALUE_MAX_TEXT + 1] = "";

	if (value->view == VIEW_TEXT) {
		memcpy(safe, value->text, value->length);
		text_sanitize(safe);
		csv_add_text(out, value->text, value->length,
			     value->type && memcmp(safe, value->text, value->length) == 0 ? CSV_UTF8 : CSV_ASCII);
	} else {
		output_add_csv_spelling(out, value_format(value).text);
	}
}

struct time_text output_time(int64_t wall_ns)
{
	struct time_text out;

	snprintf(out.text, sizeof(out.text), "%s", csv_time(wall_ns / NS_PER_MS).text);
	return out;
}
