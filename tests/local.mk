if HAVE_CHECK
check_PROGRAMS += tests/unit/run
endif
tests_unit_run_LDADD = $(ctl_libraries) $(daemon_libraries) $(base_libraries) $(WEB_LIBS) $(CHECK_LIBS)
tests_unit_run_SOURCES += \
	tests/unit/main.c \
	tests/unit/unit.h \
	tests/unit/fixture.c \
	tests/unit/fixture.h \
	tests/unit/test_change.c \
	tests/unit/test_code.c \
	tests/unit/test_util.c \
	tests/unit/test_families.c \
	tests/unit/random_rungs.c \
	tests/unit/random_rungs.h \
	tests/unit/test_engine.c

check_PROGRAMS += tests/system/probe.so
tests_system_probe_so_SOURCES = tests/system/probe.c
tests_system_probe_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_system_probe_so_LDFLAGS = -shared

EXTRA_DIST += tests/cases tests/samples tests/system tests/pytest.ini

# RUNGD_EMULATOR is a command that runs this build's programs, for cross builds.
python_with_harness = RUNGD_BUILD=$(abs_builddir) PYTHONPATH=$(abs_srcdir)/tests/system PYTHONDONTWRITEBYTECODE=1 $(PYTHON)
pytest = $(python_with_harness) -m pytest -c $(srcdir)/tests/pytest.ini

# The tests mostly wait, so more run at once than there are cores.
PYTEST_JOBS = -n 3

SOAK_MINUTES = 30
KILLS = 10000

.PHONY: check-unit check-system kills soak
kills: all
	KILLS=$(KILLS) $(pytest) -s $(srcdir)/tests/system/test_kills.py
soak: all
	SOAK_MINUTES=$(SOAK_MINUTES) $(pytest) -s $(srcdir)/tests/system/test_soak.py
check-unit: $(check_PROGRAMS)
	$(RUNGD_EMULATOR) tests/unit/run
check-system: all $(check_PROGRAMS)
	$(pytest) $(srcdir)/tests/system $(PYTEST_JOBS) $(PYTEST_FLAGS)
check-local:
	$(MAKE) $(AM_MAKEFLAGS) check-unit
	$(MAKE) $(AM_MAKEFLAGS) check-system
