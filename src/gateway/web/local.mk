web_page = \
	src/gateway/web/page/alarm-list.js \
	src/gateway/web/page/alarms.css \
	src/gateway/web/page/alarms.js \
	src/gateway/web/page/api.js \
	src/gateway/web/page/arming.js \
	src/gateway/web/page/changes.js \
	src/gateway/web/page/chart.css \
	src/gateway/web/page/chart.js \
	src/gateway/web/page/completion.js \
	src/gateway/web/page/data.js \
	src/gateway/web/page/diagram.css \
	src/gateway/web/page/diagram.js \
	src/gateway/web/page/dialogs.js \
	src/gateway/web/page/diff.js \
	src/gateway/web/page/dom.js \
	src/gateway/web/page/draft.js \
	src/gateway/web/page/editor.css \
	src/gateway/web/page/editor.js \
	src/gateway/web/page/files.js \
	src/gateway/web/page/find.css \
	src/gateway/web/page/find.js \
	src/gateway/web/page/forces.js \
	src/gateway/web/page/gestures.js \
	src/gateway/web/page/health.js \
	src/gateway/web/page/history-trend.js \
	src/gateway/web/page/history.js \
	src/gateway/web/page/icon.svg \
	src/gateway/web/page/index.html \
	src/gateway/web/page/ladder.css \
	src/gateway/web/page/ladder.js \
	src/gateway/web/page/libraries.js \
	src/gateway/web/page/list.js \
	src/gateway/web/page/listing.js \
	src/gateway/web/page/live.js \
	src/gateway/web/page/main.js \
	src/gateway/web/page/page.css \
	src/gateway/web/page/point.js \
	src/gateway/web/page/points.js \
	src/gateway/web/page/recording.js \
	src/gateway/web/page/review.js \
	src/gateway/web/page/rung.js \
	src/gateway/web/page/rungs.js \
	src/gateway/web/page/scope.css \
	src/gateway/web/page/scope.js \
	src/gateway/web/page/session.js \
	src/gateway/web/page/shapes.js \
	src/gateway/web/page/shell.css \
	src/gateway/web/page/shell.js \
	src/gateway/web/page/shifts.js \
	src/gateway/web/page/store.js \
	src/gateway/web/page/stream.js \
	src/gateway/web/page/symbols.js \
	src/gateway/web/page/syntax.js \
	src/gateway/web/page/textview.js \
	src/gateway/web/page/traces.js \
	src/gateway/web/page/trend.js \
	src/gateway/web/page/why.js \
	src/gateway/web/page/versions.js \
	src/gateway/web/page/watch.js \
	src/gateway/web/page/write.js

if HAVE_MICROHTTPD
sbin_PROGRAMS += rungd-web
dist_man_MANS += man/rungd-api.7 man/rungd-page.7 man/rungd-web.8
endif
rungd_web_SOURCES = \
	src/gateway/web/commands.c \
	src/gateway/web/events.c \
	src/gateway/web/finding.c \
	src/gateway/web/guard.c \
	src/gateway/web/guard.h \
	src/gateway/web/http.h \
	src/gateway/web/libraries.c \
	src/gateway/web/login.c \
	src/gateway/web/login.h \
	src/gateway/web/main.c \
	src/gateway/web/metrics.c \
	src/gateway/web/options.c \
	src/gateway/web/options.h \
	src/gateway/web/points.c \
	src/gateway/web/points.h \
	src/gateway/web/repeats.c \
	src/gateway/web/repeats.h \
	src/gateway/web/reply.c \
	src/gateway/web/routes.c \
	src/gateway/web/server.c \
	src/gateway/web/tools.c \
	src/gateway/web/upstream.c \
	src/gateway/web/upstream.h \
	src/gateway/web/views.c \
	src/gateway/web/views.h
tests_unit_run_SOURCES += src/gateway/web/guard.c tests/unit/test_web_guard.c
nodist_rungd_web_SOURCES = web-page.c
rungd_web_LDADD = libusers.a $(broker_libraries) $(base_libraries) $(MICROHTTPD_LIBS) $(WEB_LIBS) $(SYSTEMD_LIBS)

web-page.c: src/gateway/web/embed.sh $(web_page)
	$(AM_V_GEN)(cd $(srcdir) && $(SHELL) src/gateway/web/embed.sh $(web_page)) >$@.tmp && mv $@.tmp $@

CLEANFILES += web-page.c
EXTRA_DIST += $(web_page) etc/web.conf src/gateway/web/embed.sh src/gateway/web/.eslintrc.json src/gateway/web/tsconfig.json

include src/gateway/web/history/local.mk
include src/gateway/web/alarm/local.mk
