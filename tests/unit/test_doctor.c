/* What the doctor makes of boards, each imitated by a folder with its /proc and /sys. */
#include <ftw.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/doctor/parts.h"
#include "unit.h"
#include "util/file.h"

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
	(void)status;
	(void)kind;
	(void)place;
	return remove(path);
}

static void put(const char *root, const char *entry)
{
	const int length = (int)strcspn(entry, "=");
	char *whole = alloc_format("%s/%.*s", root, length, entry), *folder = file_beside(whole, ".");

	ck_assert(file_make_folder(folder, 0700));

	FILE *file = fopen(whole, "w");
	ck_assert_ptr_nonnull(file);
	fprintf(file, "%s\n", entry + length + 1);
	fclose(file);
	free(folder);
	free(whole);
}

/* `files` are "path=text", up to NULL. `wanted` has each subject and its verdict's initial. */
static void expect(int64_t cpu, const char *const *files, const char *wanted)
{
	char root[] = "/tmp/rungdXXXXXX";
	struct config config = { .scan.cpu = cpu };
	struct visit visit = { .config = &config, .root = mkdtemp(root) };
	struct buffer found = { 0 };

	for (; *files; files++)
		put(root, *files);
	examine_board(&visit);
	for (size_t i = 0; i < visit.findings.count; i++)
		buffer_format(&found, "%s%s:%c", i ? " " : "", visit.findings.items[i].subject.text,
			      "ouwp"[visit.findings.items[i].verdict]);
	nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
	ck_assert_str_eq(buffer_text(&found), wanted);
	buffer_free(&found);
	free(visit.findings.items);
}

#define CPUS "sys/devices/system/cpu/"
#define WATCHDOG "sys/class/watchdog/watchdog0/"

/* None of these has an RTC, so the clock of the machine that runs the test does not matter. */
TEST(a_tuned_pi_5_passes)
{
	expect(3,
	       (const char *[]){ "proc/device-tree/model=Raspberry Pi 5 Model B Rev 1.0",
				 "proc/sys/kernel/version=#1 SMP PREEMPT_RT Debian",
				 "sys/bus/platform/drivers/pinctrl-rp1/bind=",
				 "sys/module/pinctrl_rp1/parameters/persist_gpio_outputs=N",
				 "sys/module/pinctrl_bcm2835/parameters/persist_gpio_outputs=Y", CPUS "online=0-3",
				 CPUS "isolated=1,2-3", CPUS "cpufreq/policy0/scaling_governor=performance",
				 WATCHDOG "state=active", WATCHDOG "timeout=10", NULL },
	       "kernel:o cpu:o governor:o pins:o watchdog:o clock:w");
}

TEST(a_pi_4_as_it_comes_has_warnings)
{
	expect(3,
	       (const char *[]){ "proc/device-tree/model=Raspberry Pi 4 Model B Rev 1.5",
				 "proc/sys/kernel/version=#1 SMP PREEMPT Debian",
				 "sys/module/pinctrl_bcm2835/parameters/persist_gpio_outputs=Y", CPUS "online=0-3",
				 CPUS "isolated=", CPUS "cpufreq/policy0/scaling_governor=performance",
				 CPUS "cpufreq/policy2/scaling_governor=ondemand", WATCHDOG "state=active",
				 WATCHDOG "timeout=60", NULL },
	       "kernel:w cpu:w governor:w pins:w watchdog:w clock:w");
}

TEST(a_pi_5_under_debians_kernel_has_lost_its_header)
{
	expect(4,
	       (const char *[]){ "proc/device-tree/model=Raspberry Pi 5 Model B Rev 1.0",
				 "proc/sys/kernel/version=#1 SMP PREEMPT_RT Debian", CPUS "online=0-3",
				 WATCHDOG "state=inactive", WATCHDOG "timeout=15", NULL },
	       "kernel:p kernel:o cpu:p governor:o watchdog:w clock:w");
}

TEST(a_watchdog_that_tells_nothing_is_not_taken_for_running)
{
	expect(-1, (const char *[]){ WATCHDOG "dev=247:0", NULL }, "kernel:w governor:o watchdog:u clock:w");
}
