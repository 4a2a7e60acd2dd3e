#include "gateway/web/alarm/monitor.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/file.h>
#include <unistd.h>

#include "gateway/web/alarm/watch.h"
#include "gateway/web/history/sampler.h"
#include "util/file.h"
#include "util/log.h"

static bool claim_folder(struct monitor *monitor, const char *path, struct error *error)
{
	file_make_folder(path, 0750);
	monitor->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (monitor->folder < 0 || flock(monitor->folder, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
		return true;
	close(monitor->folder);
	return FAIL(error, "another rungd-web keeps its alarms and history in %s; give this one another state_dir",
		    path);
}

bool monitor_start(struct monitor *monitor, const struct web_config *config, const char *socket,
		   struct panel_source *panels, struct error *error)
{
	const char *folder = config->chosen.state_dir;

	*monitor = (struct monitor){ .folder = -1 };
	if (folder && !claim_folder(monitor, folder, error))
		return false;
	if (!folder && panels->path)
		log_notice("without a state_dir, alarms and history last only as long as rungd-web runs");
	/* A limit on the size of files is one more kind of full disk. */
	signal(SIGXFSZ, SIG_IGN);
	monitor->history = history_open(&(struct history_options){
		.folder = folder, .most_bytes = config->history_mib << 20, .flush_ns = config->history_flush_ns });
	monitor->board = board_open(folder, config->has_broker ? &config->broker : NULL, monitor->history);
	monitor->watch = watch_start(socket, panels, monitor->board, monitor->history);
	monitor->sampler = sampler_start(socket, panels, monitor->history);
	return true;
}

void monitor_stop(struct monitor *monitor)
{
	if (!monitor->history)
		return;
	sampler_stop(monitor->sampler);
	watch_stop(monitor->watch);
	board_close(monitor->board);
	history_close(monitor->history);
	if (monitor->folder >= 0)
		close(monitor->folder);
}
