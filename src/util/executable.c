/* The code is written to a file in memory, which is sealed and then mapped. MemoryDenyWriteExecute allows that. */
#include "util/executable.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#ifndef MFD_NOEXEC_SEAL
#define MFD_NOEXEC_SEAL 8U
#endif

static int create_file(void)
{
	static const char name[] = "rungd-code";
	const unsigned flags = MFD_CLOEXEC | MFD_ALLOW_SEALING;
	/* Since 6.3, Linux wants to be told that the file is not for execve(). Earlier ones reject the flag. */
	const int file = memfd_create(name, flags | MFD_NOEXEC_SEAL);

	return file < 0 && errno == EINVAL ? memfd_create(name, flags) : file;
}

static bool fill(int file, const uint8_t *bytes, size_t size)
{
	struct rlimit limit;

	/* Writing past this limit would raise a fatal signal. */
	if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < size) {
		errno = EFBIG;
		return false;
	}
	while (size > 0) {
		const ssize_t written = write(file, bytes, size);

		if (written < 0 && errno != EINTR)
			return false;
		if (written > 0) {
			bytes += written;
			size -= (size_t)written;
		}
	}
	return fcntl(file, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL) == 0;
}

const void *executable_map(const void *bytes, size_t size, struct error *error)
{
	const size_t page_size = (size_t)sysconf(_SC_PAGESIZE);
	const int file = create_file();
	const char *failed = "memfd_create";
	char *mapped = MAP_FAILED;

	if (file >= 0) {
		failed = "write";
		if (fill(file, bytes, size)) {
			failed = "mmap";
			mapped = mmap(NULL, size, PROT_READ | PROT_EXEC, MAP_PRIVATE | MAP_POPULATE, file, 0);
		}
	}
	if (mapped == MAP_FAILED)
		error_set(error, "the system refuses executable memory (%s: %s)", failed, strerror(errno));
	if (file >= 0)
		close(file);
	if (mapped == MAP_FAILED)
		return NULL;

	/* MAP_POPULATE does nothing in a process that locks its pages as it touches them. */
	for (size_t at = 0; at < size; at += page_size)
		(void)*(volatile const char *)&mapped[at];
	__builtin___clear_cache(mapped, mapped + size);
	return mapped;
}

void executable_unmap(const void *mapped, size_t size)
{
	munmap((void *)mapped, size);
}
