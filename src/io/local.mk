libio_a_SOURCES += \
	src/io/analog.c \
	src/io/analog.h \
	src/io/chips.c \
	src/io/chips.h \
	src/io/debounce.h \
	src/io/driver.h \
	src/io/drivers.c \
	src/io/expander.c \
	src/io/expander.h \
	src/io/finding.c \
	src/io/finding.h \
	src/io/gpio.c \
	src/io/gpio.h \
	src/io/gpio_examine.c \
	src/io/iio.c \
	src/io/iio_library.c \
	src/io/iio_library.h \
	src/io/lines.h \
	src/io/pulse/capture.c \
	src/io/pulse/capture.h \
	src/io/pulse/counter.c \
	src/io/pulse/generator.c \
	src/io/pulse/generator.h \
	src/io/pulse/line.c \
	src/io/pulse/pacing.c \
	src/io/pulse/pacing.h \
	src/io/pwm.c \
	src/io/pwm_channel.c \
	src/io/pwm_channel.h \
	src/io/sysfs.c \
	src/io/sysfs.h
if HAVE_GPIOD2
libio_a_SOURCES += src/io/gpiod2.c
else
libio_a_SOURCES += src/io/gpiod1.c
endif

dist_man_MANS += man/rungd-io.7
tests_unit_run_SOURCES += tests/unit/test_io.c

dist_man_MANS += man/rungd-pulse.7
tests_unit_run_SOURCES += tests/unit/test_pulse_threads.c

EXTRA_PROGRAMS += tests/bench/pulse
CLEANFILES += tests/bench/pulse$(EXEEXT)
tests_bench_pulse_SOURCES = tests/bench/pulse.c
tests_bench_pulse_LDADD = $(daemon_libraries) $(base_libraries)

.PHONY: bench-pulse
bench-pulse: tests/bench/pulse$(EXEEXT)
	tests/bench/pulse$(EXEEXT)
