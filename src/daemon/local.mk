libdaemon_a_SOURCES += \
	src/daemon/configured.c \
	src/daemon/configured.h \
	src/daemon/control/capture.c \
	src/daemon/control/data.c \
	src/daemon/control/data.h \
	src/daemon/control/frames.c \
	src/daemon/control/frames.h \
	src/daemon/control/press.c \
	src/daemon/control/program.c \
	src/daemon/control/read.c \
	src/daemon/control/request.c \
	src/daemon/control/request.h \
	src/daemon/control/server.c \
	src/daemon/control/server.h \
	src/daemon/control/status.c \
	src/daemon/control/subscribe.c \
	src/daemon/control/symbols.c \
	src/daemon/controller.c \
	src/daemon/controller.h \
	src/daemon/daemon.c \
	src/daemon/daemon.h \
	src/daemon/histogram.c \
	src/daemon/histogram.h \
	src/daemon/keeper.c \
	src/daemon/keeper.h \
	src/daemon/realtime.c \
	src/daemon/realtime.h \
	src/daemon/rebinding.c \
	src/daemon/rebinding.h \
	src/daemon/recorders.c \
	src/daemon/recorders.h \
	src/daemon/recovery.c \
	src/daemon/scan.c \
	src/daemon/scan.h \
	src/daemon/supervise.c \
	src/daemon/transaction.c \
	src/daemon/transaction.h

sbin_PROGRAMS += rungd
rungd_SOURCES = src/daemon/main.c
rungd_LDADD = $(daemon_libraries) $(base_libraries)

dist_man_MANS += man/rungd-control.7 man/rungd.8 man/rungd.conf.5 man/rungd-replace.7 man/rungd-tutorial.7
