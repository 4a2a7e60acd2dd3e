slice_sources = \
	src/gateway/web/history/slice.c \
	src/gateway/web/history/slice.h \
	src/gateway/web/history/spelling.c \
	src/gateway/web/history/spelling.h \
	src/gateway/web/history/track.c \
	src/gateway/web/history/track.h
archive_sources = \
	src/gateway/web/history/archive.c \
	src/gateway/web/history/archive.h \
	src/gateway/web/history/archive_events.c \
	src/gateway/web/history/batch.c \
	src/gateway/web/history/batch.h \
	src/gateway/web/history/database.c \
	src/gateway/web/history/database.h
rungd_web_SOURCES += \
	$(archive_sources) \
	$(slice_sources) \
	src/gateway/web/history/audit.c \
	src/gateway/web/history/audit.h \
	src/gateway/web/history/export.c \
	src/gateway/web/history/export.h \
	src/gateway/web/history/history.c \
	src/gateway/web/history/history.h \
	src/gateway/web/history/routes.c \
	src/gateway/web/history/sampler.c \
	src/gateway/web/history/sampler.h \
	src/gateway/web/history/trend.c \
	src/gateway/web/history/trend.h \
	src/gateway/web/history/worker.c \
	src/gateway/web/history/worker.h
if HAVE_MICROHTTPD
dist_man_MANS += man/rungd-history.7
tests_unit_run_SOURCES += $(archive_sources) tests/unit/test_archive.c
endif
tests_unit_run_SOURCES += $(slice_sources) tests/unit/test_slices.c

check_PROGRAMS += tests/system/clock_step.so
tests_system_clock_step_so_SOURCES = tests/system/clock_step.c
tests_system_clock_step_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_system_clock_step_so_LDFLAGS = -shared

EXTRA_PROGRAMS += tests/bench/past
CLEANFILES += tests/bench/past$(EXEEXT)
tests_bench_past_SOURCES = tests/bench/past.c $(archive_sources) src/gateway/web/history/slice.c
tests_bench_past_LDADD = $(base_libraries) $(WEB_LIBS)
EXTRA_DIST += tests/bench/recording.py
