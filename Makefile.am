AM_CPPFLAGS = -include config.h -I$(top_srcdir)/src -DSYSCONFDIR='"$(sysconfdir)"' \
	$(CONFIG_CFLAGS) $(EXPAT_CFLAGS) $(JANSSON_CFLAGS) $(MODBUS_CFLAGS) $(SYSTEMD_CFLAGS) $(IIO_CFLAGS) $(GPIOD_CFLAGS) \
	$(NCURSES_CFLAGS:-D_%=) $(MICROHTTPD_CFLAGS) $(WEB_CFLAGS) $(MOSQUITTO_CFLAGS) $(OPEN62541_CFLAGS) $(OPCUA_CFLAGS) $(CHECK_CFLAGS)
AM_CFLAGS = -std=c11 -pthread -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla $(WERROR)
# Binding at start keeps the dynamic linker off the scan thread.
AM_LDFLAGS = -pthread -Wl,--as-needed -Wl,-z,now
ARFLAGS = cr

# One library a layer. Each folder's local.mk adds its own files to these lists.
noinst_LIBRARIES = libutil.a libclient.a libcore.a libfamily.a libproto.a libio.a libstore.a libdaemon.a libctl.a
libutil_a_SOURCES =
libclient_a_SOURCES =
libcore_a_SOURCES =
libfamily_a_SOURCES =
libproto_a_SOURCES =
libio_a_SOURCES =
libstore_a_SOURCES =
libdaemon_a_SOURCES =
libctl_a_SOURCES =
tests_unit_run_SOURCES =
bin_PROGRAMS = rungctl
sbin_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
dist_man_MANS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = README.md contrib/quickstart HACKING.md LICENSE .ci .clang-format .clang-tidy .flake8

base_libraries = libfamily.a libcore.a libclient.a libutil.a $(CONFIG_LIBS) $(EXPAT_LIBS) $(JANSSON_LIBS) -lm
daemon_libraries = libdaemon.a libstore.a libio.a libproto.a $(SYSTEMD_LIBS) $(IIO_LIBS) $(GPIOD_LIBS)
ctl_libraries = libctl.a libproto.a $(NCURSES_LIBS)

rungctl_SOURCES = src/ctl/main.c
rungctl_LDADD = $(ctl_libraries) $(base_libraries)

include src/util/local.mk
include src/client/local.mk
include src/data/local.mk
include src/code/local.mk
include src/logic/local.mk
include src/core/local.mk
include src/family/local.mk
include src/family/sketch/local.mk
include src/family/xc/local.mk
include src/family/ge/local.mk
include src/family/modicon/local.mk
include src/family/idec/local.mk
include src/family/tri/local.mk
include src/family/iec/local.mk
include src/family/iec/plcopen/local.mk
include src/view/local.mk
include src/draw/local.mk
include src/config/local.mk
include src/proto/local.mk
include src/proto/modbus/local.mk
include src/proto/ge/local.mk
include src/proto/idec/local.mk
include src/proto/tri/local.mk
include src/io/local.mk
include src/io/remote/local.mk
include src/store/local.mk
include src/daemon/local.mk
include src/daemon/port/local.mk
include src/daemon/field/local.mk
include src/daemon/doctor/local.mk
include src/ctl/local.mk
include src/ctl/host/local.mk
include src/ctl/import/local.mk
include src/ctl/view/local.mk
include src/ctl/tools/local.mk
include src/gateway/broker/local.mk
include src/gateway/users/local.mk
include src/gateway/web/local.mk
include src/gateway/web/draw/local.mk
include src/gateway/web/panel/local.mk
include src/gateway/mqtt/local.mk
include src/gateway/opcua/local.mk
include contrib/local.mk
include tests/local.mk
include tests/rig/local.mk
include tests/bench/local.mk
include tests/fuzz/local.mk
