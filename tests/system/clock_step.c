/* Preloaded. The wall clock is off by as many seconds as the file $CLOCK_STEP_FILE has bytes, less a day. */
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
	const int result = (int)syscall(SYS_clock_gettime, clock_id, tp);
	const char *path = getenv("CLOCK_STEP_FILE");
	struct stat status;

	if (clock_id == CLOCK_REALTIME && path && stat(path, &status) == 0)
		tp->tv_sec += (time_t)status.st_size - 86400;
	return result;
}
