# Configure with CC=clang CFLAGS='-O1 -g -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all'.
EXTRA_PROGRAMS += tests/fuzz/run
tests_fuzz_run_SOURCES = \
	tests/fuzz/config.c \
	tests/fuzz/control.c \
	tests/fuzz/daemon.c \
	tests/fuzz/draw.c \
	tests/fuzz/exposure.c \
	tests/fuzz/frames.c \
	tests/fuzz/frames.h \
	tests/fuzz/fuzz.h \
	tests/fuzz/gateway_config.c \
	tests/fuzz/history.c \
	tests/fuzz/host.c \
	tests/fuzz/http.c \
	tests/fuzz/http.h \
	tests/fuzz/import.c \
	tests/fuzz/main.c \
	tests/fuzz/master.c \
	tests/fuzz/mqtt.c \
	tests/fuzz/mutate.c \
	tests/fuzz/panel.c \
	tests/fuzz/program.c \
	tests/fuzz/protocol.c \
	tests/fuzz/routes.c \
	tests/fuzz/samples.c \
	tests/fuzz/scenario.c \
	tests/fuzz/socket.c \
	tests/fuzz/state.c \
	tests/fuzz/tools.c \
	tests/fuzz/users.c \
	tests/fuzz/variables.c \
	tests/fuzz/web.c \
	tests/unit/fixture.c \
	src/gateway/mqtt/commands.c \
	src/gateway/mqtt/options.c \
	src/gateway/opcua/grants.c \
	src/gateway/opcua/options.c \
	src/gateway/opcua/plan.c
# All of rungd-web, with http.c in the place of libmicrohttpd.
fuzzed_web = $(filter-out %/main.$(OBJEXT),$(rungd_web_OBJECTS))
tests_fuzz_run_LDADD = $(fuzzed_web) libusers.a $(broker_libraries) $(ctl_libraries) $(daemon_libraries) $(base_libraries) $(CHECK_LIBS) $(WEB_LIBS)
tests_fuzz_run_DEPENDENCIES = $(filter-out -%,$(tests_fuzz_run_LDADD))
# The targets stand in for the calls that wait for other threads, look at the board, use a line or read other files.
tests_fuzz_run_LDFLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer \
	-Wl,--wrap=keeper_flush,--wrap=clock_sleep_until,--wrap=field_describe,--wrap=host_exchange \
	-Wl,--wrap=host_ask_modbus,--wrap=file_read,--wrap=broker_publish,--wrap=broker_is_behind \
	-Wl,--wrap=control_connect,--wrap=client_exchange,--wrap=client_ask,--wrap=client_close \
	-Wl,--wrap=watch_start,--wrap=watch_stop,--wrap=sampler_start,--wrap=sampler_stop
CLEANFILES += tests/fuzz/run
EXTRA_DIST += tests/fuzz/fuzz.py tests/fuzz/seeds.py

FUZZ_SECONDS = 300
FUZZ_TARGETS =
fuzz_driver = $(PYTHON) -B $(srcdir)/tests/fuzz/fuzz.py

.PHONY: check-fuzz fuzz
check-fuzz: tests/fuzz/run
	$(fuzz_driver) $(FUZZ_TARGETS)
fuzz: tests/fuzz/run
	$(fuzz_driver) --seconds $(FUZZ_SECONDS) $(FUZZ_TARGETS)
