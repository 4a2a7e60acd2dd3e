/*
 * Preloaded into rungd. If $PROBE_FOLDER holds a file "stall", every fsync() hangs until it goes, as
 * on a failing card. If it holds "watch", each use of the heap by the scan thread adds a byte to it.
 * If it holds "fail", with a number and a manner, every write, sync and rename of a file is noted in
 * "calls", and at the call with that number the process dies (d), or it fails once (o) or for good (f).
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): glibc's names for its own allocator */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t nmemb, size_t size);
void *__libc_realloc(void *ptr, size_t size);
void __libc_free(void *ptr);
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static char stall_path[PATH_MAX], stalled_path[PATH_MAX], watch_path[PATH_MAX], fail_path[PATH_MAX],
	calls_path[PATH_MAX];
static const char *watched_thread = "scan";

__attribute__((constructor)) static void find_files(void)
{
	const char *folder = getenv("PROBE_FOLDER"), *thread = getenv("PROBE_THREAD");

	if (thread)
		watched_thread = thread;
	if (!folder)
		return;
	snprintf(stall_path, sizeof(stall_path), "%s/stall", folder);
	snprintf(stalled_path, sizeof(stalled_path), "%s/stalled", folder);
	snprintf(watch_path, sizeof(watch_path), "%s/watch", folder);
	snprintf(fail_path, sizeof(fail_path), "%s/fail", folder);
	snprintf(calls_path, sizeof(calls_path), "%s/calls", folder);
}

static void add_text(const char *path, int flags, const char *text)
{
	const int fd = open(path, O_WRONLY | O_APPEND | flags, 0600);

	if (fd >= 0 && (syscall(SYS_write, fd, text, strlen(text)) < 0 || close(fd) < 0))
		abort();
}

static void note_heap_use(void)
{
	char name[16] = "";

	prctl(PR_GET_NAME, name);
	if (strcmp(name, watched_thread) == 0)
		add_text(watch_path, 0, "x");
}

void *malloc(size_t size)
{
	note_heap_use();
	return __libc_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
	note_heap_use();
	return __libc_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
	note_heap_use();
	return __libc_realloc(ptr, size);
}

void free(void *ptr)
{
	note_heap_use();
	__libc_free(ptr);
}

/* Returns true, with errno set, if this call is to fail. */
static bool strikes(const char *call, const char *path)
{
	static _Atomic long count;
	char order[32] = "", line[PATH_MAX + 16], *manner = NULL;
	const int fd = open(fail_path, O_RDONLY);

	if (fd < 0)
		return false;
	if (read(fd, order, sizeof(order) - 1) < 0 || close(fd) < 0)
		abort();
	snprintf(line, sizeof(line), "%s %s\n", call, strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
	add_text(calls_path, O_CREAT, line);

	const long number = ++count, fatal = strtol(order, &manner, 10);
	if (number == fatal && *manner == 'd')
		raise(SIGKILL);
	errno = EIO;
	return number == fatal || (number > fatal && *manner == 'f');
}

static bool strikes_file(const char *call, int fd)
{
	char link[32], path[PATH_MAX] = "";

	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	return *fail_path && fd > STDERR_FILENO && access(fail_path, F_OK) == 0 &&
	       readlink(link, path, sizeof(path) - 1) > 0 && path[0] == '/' && strncmp(path, "/memfd:", 7) != 0 &&
	       strikes(call, path);
}

ssize_t write(int fd, const void *buf, size_t n)
{
	/* A bell takes eight bytes. The scan thread rings some, and its system calls are watched. */
	return n != sizeof(uint64_t) && strikes_file("write", fd) ? -1 : syscall(SYS_write, fd, buf, n);
}

int rename(const char *old, const char *new)
{
	return strikes("rename", new) ? -1 : renameat(AT_FDCWD, old, AT_FDCWD, new);
}

int fsync(int fd)
{
	if (strikes_file("sync", fd))
		return -1;
	if (access(stall_path, F_OK) == 0)
		add_text(stalled_path, O_CREAT, "x");
	while (access(stall_path, F_OK) == 0)
		usleep(1000);
	/* A process that dies loses nothing unsynced, and hundreds of runs are quicker without. */
	return access(fail_path, F_OK) == 0 ? 0 : fdatasync(fd);
}
