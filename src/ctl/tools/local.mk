libctl_a_SOURCES += \
	src/ctl/tools/backup.c \
	src/ctl/tools/backup.h \
	src/ctl/tools/backup_command.c \
	src/ctl/tools/capture_command.c \
	src/ctl/tools/capture_file.c \
	src/ctl/tools/capture_file.h \
	src/ctl/tools/console.c \
	src/ctl/tools/console.h \
	src/ctl/tools/display.c \
	src/ctl/tools/display.h \
	src/ctl/tools/log_command.c \
	src/ctl/tools/options.c \
	src/ctl/tools/options.h \
	src/ctl/tools/output.c \
	src/ctl/tools/output.h \
	src/ctl/tools/points.c \
	src/ctl/tools/points.h \
	src/ctl/tools/recipe_command.c \
	src/ctl/tools/recipe_command.h \
	src/ctl/tools/screen_command.c \
	src/ctl/tools/sheet.c \
	src/ctl/tools/sheet.h \
	src/ctl/tools/station.h \
	src/ctl/tools/station_gather.c \
	src/ctl/tools/station_restore.c \
	src/ctl/tools/stream.c \
	src/ctl/tools/stream.h \
	src/ctl/tools/terminal.c \
	src/ctl/tools/terminal.h \
	src/ctl/tools/top.c \
	src/ctl/tools/top_summary.c \
	src/ctl/tools/top_summary.h \
	src/ctl/tools/watch.c
# A station is restored straight into the state folder.
ctl_libraries += libstore.a
tests_unit_run_SOURCES += tests/unit/test_tool_files.c
dist_man_MANS += man/rungctl-capture.1 man/rungctl-tools.1 man/rungd-screen.5
