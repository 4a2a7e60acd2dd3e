/* The board and its system, as /proc and /sys show them. */
#include <errno.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/timex.h>
#include <unistd.h>

#include "daemon/doctor/parts.h"
#include "io/sysfs.h"
#include "store/store.h"

#define CPUS "sys/devices/system/cpu"
#define WATCHDOG_REMEDY "put [Manager] and RuntimeWatchdogSec=10 in /etc/systemd/system.conf.d/rungd.conf, and reboot"

enum { LONGEST_WATCHDOG_S = 20, LEAST_FREE_MIB = 1, AMPLE_FREE_MIB = 64, MIB = 1024 * 1024 };

static struct sysfs_text path_of(const struct visit *visit, const char *path)
{
	return sysfs_path(visit->root, path);
}

static bool exists(const struct visit *visit, const char *path)
{
	return access(path_of(visit, path).text, F_OK) == 0;
}

static void examine_kernel(struct visit *visit)
{
	const struct sysfs_text release = sysfs_read(visit->root, "proc/sys/kernel/osrelease");
	const struct sysfs_text version = sysfs_read(visit->root, "proc/sys/kernel/version");
	const struct sysfs_text model = sysfs_read(visit->root, "proc/device-tree/model");
	const bool is_pi = strstr(model.text, "Raspberry Pi") != NULL;
	const bool has_rp1 = is_pi && (strstr(model.text, "Pi 5") || strstr(model.text, "Module 5"));

	if (has_rp1 && !exists(visit, "sys/bus/platform/drivers/pinctrl-rp1"))
		findings_add(&visit->findings, VERDICT_PROBLEM, "kernel", "boot one of Raspberry Pi's own kernels",
			     "%s has no driver for the RP1, so the header's pins are missing", release.text);
	if (strstr(version.text, "PREEMPT_RT"))
		findings_add(&visit->findings, VERDICT_OK, "kernel", NULL, "%s has PREEMPT_RT", release.text);
	else
		findings_add(
			&visit->findings, VERDICT_WARNING, "kernel",
			is_pi ? "for short periods or pulses, boot Raspberry Pi's kernel8_rt.img; not Debian's on a Pi "
				"5"
			      : "for short periods or pulses, boot a kernel with PREEMPT_RT; see rungd-realtime(7)",
			"%s %s, so it can hold the scan up for milliseconds", release.text,
			strstr(version.text, "PREEMPT") ? "has no PREEMPT_RT" : "cannot be preempted");
}

/* In a list such as "1,3-5". */
static bool is_listed(const char *list, long number)
{
	for (char *end = NULL; *list; list = end + (*end != '\0')) {
		const long first = strtol(list, &end, 10), last = *end == '-' ? strtol(end + 1, &end, 10) : first;

		if (end != list && first <= number && number <= last)
			return true;
	}
	return false;
}

static void examine_cpu(struct visit *visit)
{
	const struct sysfs_text online = sysfs_read(visit->root, CPUS "/online");
	const int cpu = (int)visit->config->scan.cpu;

	if (cpu < 0)
		return;
	if (!is_listed(online.text, cpu))
		findings_add(&visit->findings, VERDICT_PROBLEM, "cpu", "correct or remove scan.cpu",
			     "scan.cpu is %d, but this board has CPUs %s", cpu, online.text);
	else if (!is_listed(sysfs_read(visit->root, CPUS "/isolated").text, cpu) && strcmp(online.text, "0") != 0)
		findings_add(&visit->findings, VERDICT_WARNING, "cpu",
			     "add isolcpus= with its number to the kernel's command line",
			     "the scan shares CPU %d with other programs", cpu);
	else
		findings_add(&visit->findings, VERDICT_OK, "cpu", NULL, "the scan is bound to CPU %d", cpu);
}

static void examine_governor(struct visit *visit)
{
	const struct sysfs_text folder = path_of(visit, CPUS "/cpufreq");
	struct sysfs_text *policies = NULL, governor = { "performance" };
	const size_t count = sysfs_list(folder.text, "policy", &policies);

	for (size_t i = 0; i < count && strcmp(governor.text, "performance") == 0; i++)
		governor = sysfs_read(sysfs_path(folder.text, policies[i].text).text, "scaling_governor");
	free(policies);
	if (strcmp(governor.text, "performance") == 0)
		findings_add(&visit->findings, VERDICT_OK, "governor", NULL, "%s",
			     count ? "performance" : "none; Linux does not set the CPU's speed here");
	else
		findings_add(&visit->findings, VERDICT_WARNING, "governor",
			     "at each boot, write performance to /" CPUS "/cpufreq/policy*/scaling_governor",
			     "'%s' slows an idle CPU down, so scan times vary", governor.text);
}

static void examine_released_pins(struct visit *visit)
{
	static const char *const modules[] = { "sys/module/pinctrl_rp1", "sys/module/pinctrl_bcm2835" };

	/* The first that is there has the header. */
	for (size_t i = 0; i < COUNT_OF(modules); i++) {
		const struct sysfs_text persists =
			sysfs_read(path_of(visit, modules[i]).text, "parameters/persist_gpio_outputs");

		if (*persists.text == 'Y')
			findings_add(
				&visit->findings, VERDICT_WARNING, "pins",
				"pull each output to off with a resistor, and add dtparam=strict_gpiod to config.txt",
				"after a crash an output stays on until rungd --safe has run");
		else if (*persists.text)
			findings_add(&visit->findings, VERDICT_OK, "pins", NULL, "a crash turns outputs into inputs");
		if (*persists.text)
			return;
	}
}

/* Opening the device would start it. */
static void examine_watchdog(struct visit *visit)
{
	const struct sysfs_text folder = path_of(visit, "sys/class/watchdog/watchdog0");
	const struct sysfs_text state = sysfs_read(folder.text, "state");
	int64_t timeout_s = 0;

	if (access(folder.text, F_OK) != 0)
		findings_add(&visit->findings, VERDICT_WARNING, "watchdog",
			     "load the board's watchdog driver, or wire a watchdog relay to panel.heartbeat",
			     "there is none, so a hung kernel keeps its outputs for ever");
	else if (!*state.text || !number_parse(sysfs_read(folder.text, "timeout").text, &timeout_s))
		findings_add(&visit->findings, VERDICT_UNKNOWN, "watchdog",
			     "systemctl show -P RuntimeWatchdogUSec should give 10s",
			     "this kernel does not tell whether it runs");
	else if (strcmp(state.text, "active") != 0)
		findings_add(&visit->findings, VERDICT_WARNING, "watchdog", WATCHDOG_REMEDY,
			     "it is off, so a hung kernel keeps its outputs for ever");
	else
		findings_add(&visit->findings, timeout_s > LONGEST_WATCHDOG_S ? VERDICT_WARNING : VERDICT_OK,
			     "watchdog", timeout_s > LONGEST_WATCHDOG_S ? WATCHDOG_REMEDY : NULL,
			     "a hung kernel keeps its outputs for %d s, and is then reset", (int)timeout_s);
}

static void examine_clock(struct visit *visit)
{
	const int state = adjtimex(&(struct timex){ 0 });
	const bool is_synchronised = state >= 0 && state != TIME_ERROR, has_rtc = exists(visit, "sys/class/rtc/rtc0");

	if (is_synchronised && has_rtc)
		findings_add(&visit->findings, VERDICT_OK, "clock", NULL, "it is synchronised, and there is an RTC");
	else if (has_rtc)
		findings_add(&visit->findings, VERDICT_WARNING, "clock",
			     "if the program uses the calendar, turn on NTP, or check the date and the RTC's battery",
			     "it is not synchronised, so it is as good as the RTC");
	else
		findings_add(&visit->findings, VERDICT_WARNING, "clock", "if the program uses the calendar, fit an RTC",
			     "there is no RTC, so the date is wrong after a power cut%s",
			     is_synchronised ? " until NTP answers" : ", and it is not synchronised");
}

void examine_board(struct visit *visit)
{
	examine_kernel(visit);
	examine_cpu(visit);
	examine_governor(visit);
	examine_released_pins(visit);
	examine_watchdog(visit);
	examine_clock(visit);
}

/* rungd makes the folder, so the nearest one that exists counts. The caller frees it. */
static char *nearest_existing(const char *folder)
{
	char *path = alloc_format("%s%s", *folder == '/' ? "" : "./", folder), *slash = NULL;

	while (euidaccess(path, F_OK) != 0 && errno == ENOENT && (slash = strrchr(path, '/')))
		slash[slash == path] = '\0';
	return path;
}

static void examine_file_system(struct findings *findings, const char *folder, const struct statfs *disk)
{
	const unsigned long long free_mib = (unsigned long long)disk->f_bavail * (unsigned long)disk->f_bsize / MIB;
	const uint32_t type = (uint32_t)disk->f_type;

	if (free_mib < AMPLE_FREE_MIB)
		findings_add(findings, free_mib < LEAST_FREE_MIB ? VERDICT_PROBLEM : VERDICT_WARNING, "state",
			     "make room, or move state_dir", "the disk of %s has only %llu MiB free", folder, free_mib);
	if (type == TMPFS_MAGIC || type == RAMFS_MAGIC || type == OVERLAYFS_SUPER_MAGIC)
		findings_add(findings, VERDICT_WARNING, "state", "move state_dir to a partition of its own",
			     "%s is %s retentive data is gone after a reboot", folder,
			     type == OVERLAYFS_SUPER_MAGIC ? "on an overlay; if that is in memory," : "in memory, so");
	else if (free_mib >= AMPLE_FREE_MIB)
		findings_add(findings, VERDICT_OK, "state", NULL, "the disk of %s has %llu MiB free", folder, free_mib);
}

void examine_state_disk(struct visit *visit)
{
	const char *folder = visit->config->state_dir;
	struct findings *findings = &visit->findings;
	char *path = nearest_existing(folder);
	/* systemd makes this one, and hands it over. */
	const bool is_provided = visit->is_for_service && strcmp(folder, STORE_SYSTEM_FOLDER) == 0;
	struct statfs disk;
	struct stat status;

	if (statfs(path, &disk) != 0 || stat(path, &status) != 0)
		findings_add(findings, VERDICT_PROBLEM, "state", "correct state_dir, or the rights on the way to it",
			     "cannot reach %s: %s", folder, strerror(errno));
	else if (!S_ISDIR(status.st_mode))
		findings_add(findings, VERDICT_PROBLEM, "state", "correct state_dir", "%s is no folder", path);
	else if (disk.f_flags & ST_RDONLY)
		findings_add(findings, VERDICT_PROBLEM, "state",
			     "move state_dir, or look in the kernel's log for errors of the disk",
			     "%s is on a read-only disk, so nothing is saved", folder);
	else if (is_provided || findings_may_write(findings, "state", "give the folder to the user of rungd", path))
		examine_file_system(findings, folder, &disk);
	free(path);
}
