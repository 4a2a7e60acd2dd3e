#include "util/descriptors.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "util/alloc.h"

enum { USUAL_LIMIT = 1024, LEAST_SHARE = 128 };

bool descriptor_is_spare(int fd, enum descriptor_rank rank)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) < 0)
		return true;

	const rlim_t share = MAX_OF(MIN_OF(limit.rlim_cur, (rlim_t)USUAL_LIMIT), (rlim_t)LEAST_SHARE);
	return (rlim_t)fd + (rlim_t)rank * share / USUAL_LIMIT < limit.rlim_cur;
}

int descriptor_make_spare(int fd, enum descriptor_rank rank)
{
	if (descriptor_is_spare(fd, rank))
		return fd;

	const int lowest = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	close(fd);
	if (lowest < 0 || descriptor_is_spare(lowest, rank))
		return lowest;
	close(lowest);
	return -1;
}
