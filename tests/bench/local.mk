EXTRA_PROGRAMS += tests/bench/modbus_tcp
CLEANFILES += tests/bench/modbus_tcp$(EXEEXT)
tests_bench_modbus_tcp_SOURCES = tests/bench/modbus_tcp.c
tests_bench_modbus_tcp_LDADD = libutil.a $(MODBUS_LIBS) -lm

EXTRA_PROGRAMS += tests/bench/tap
CLEANFILES += tests/bench/tap$(EXEEXT)
tests_bench_tap_SOURCES = tests/bench/tap.c
tests_bench_tap_LDADD = $(base_libraries)

EXTRA_PROGRAMS += tests/bench/opcua_peer
CLEANFILES += tests/bench/opcua_peer$(EXEEXT)
tests_bench_opcua_peer_SOURCES = tests/bench/opcua_peer.c
tests_bench_opcua_peer_LDADD = libutil.a $(OPEN62541_LIBS) -lm
if HAVE_OPEN62541
opcua_peer = tests/bench/opcua_peer$(EXEEXT)
endif

EXTRA_DIST += \
	tests/bench/bench.py \
	tests/bench/emulated.py \
	tests/bench/engine.py \
	tests/bench/figures.py \
	tests/bench/kernel.py \
	tests/bench/kernels/batch.c \
	tests/bench/kernels/batch.st \
	tests/bench/kernels/blocks.c \
	tests/bench/kernels/blocks.xc \
	tests/bench/kernels/checksum.c \
	tests/bench/kernels/checksum.tri \
	tests/bench/kernels/curves.c \
	tests/bench/kernels/curves.st \
	tests/bench/kernels/draw.h \
	tests/bench/kernels/floats.c \
	tests/bench/kernels/floats.xc \
	tests/bench/kernels/kernel.h \
	tests/bench/kernels/parcels.c \
	tests/bench/kernels/parcels.st \
	tests/bench/kernels/sort.c \
	tests/bench/kernels/sort.tri \
	tests/bench/kernels/table.c \
	tests/bench/kernels/table.xc \
	tests/bench/kernels/words.c \
	tests/bench/kernels/words.xc \
	tests/bench/kernels/zones.c \
	tests/bench/kernels/zones.tri \
	tests/bench/plant_network.py \
	tests/bench/page.py \
	tests/bench/pulses.py \
	tests/bench/service.py \
	tests/bench/structured.py \
	tests/bench/subscriptions.py \
	tests/bench/timing.py \
	tests/bench/workload.py
dist_man_MANS += man/rungd-performance.7

# BENCH names the parts to run, by default all, and the paths of other kernels.
.PHONY: bench bench-arm64 bench-armhf
bench: all tests/bench/past$(EXEEXT) $(opcua_peer) tests/bench/modbus_tcp$(EXEEXT) tests/bench/pulse$(EXEEXT) tests/bench/tap$(EXEEXT) tests/system/probe.so$(EXEEXT)
	$(python_with_harness) $(srcdir)/tests/bench/bench.py $(BENCH)
bench-arm64 bench-armhf: dist
	$(srcdir)/tests/cross/check-cross $(@:bench-%=%) $(distdir).tar.gz bench $(abspath $(BENCH))
