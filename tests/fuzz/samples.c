/* What a target needs besides its input. */
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"

static const char *const programs[SAMPLE_FAMILIES][2] = {
	{ "xc", "TAG lamp Y0\nTAG level D0\nLD M8000\nOUT lamp\nOUT T0 K5\nLD T0\nOUT C0 K3\nINC level\n"
		"LD M0\nOUT C600 K2000\nOUT C632 K0\nREGR K1 K0 K2 D10 K2\n" },
	{ "ge", "TAG lamp O1\nTAG level R4\nSTA NOT I1\nSTA I2\nONTMR R1 50\nOUT lamp\nSTA I3\nADD R1 5 level\n" },
	{ "984", "TAG lamp 00001\nTAG level 40001\nNETWORK\n[/10001] {#100} (lamp)\n[/10002] {UCTR level}\n" },
	{ "idec", "TAG lamp Q0\nTAG level D0\nLODN I0\nTIM T0 20\nOUT lamp\nLOD I1\nLOD I2\nCNT C0 level\n" },
	{ "tri",
	  "TAG lamp Out1\nTAG level DM[1]\nlamp, Timer1, DCUSFN 1 = /In1\nFUNCTION 1\nA$ = STR$(B)\nENDFUNCTION\n" },
};

static bool is_overdue(void *plc)
{
	enum { MOST_WORK = 4000 };

	return ((const struct plc *)plc)->engine.work > MOST_WORK;
}

void sample_hurry_watchdog(struct plc *plc)
{
	plc->supervisor = (struct supervisor){ .is_overdue = is_overdue, .context = plc };
}

struct fixture *sample_controller(uint64_t number)
{
	const char *const *program = programs[number % COUNT_OF(programs)];
	struct fixture *fixture = fixture_create(program[0], program[1]);

	sample_hurry_watchdog(fixture->plc);
	return fixture;
}

const char *sample_lasting_file(const char *text)
{
	const int fd = memfd_create("sample", 0);

	REQUIRE(write(fd, text, strlen(text)) == (ssize_t)strlen(text));
	return alloc_format("/proc/self/fd/%d", fd);
}

const char *sample_file(const struct reader *input)
{
	static char path[40];
	static int fd = -1;

	if (fd < 0) {
		fd = memfd_create("input", 0);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	REQUIRE(ftruncate(fd, 0) == 0 && pwrite(fd, input->at, input->left, 0) == (ssize_t)input->left);
	return path;
}
