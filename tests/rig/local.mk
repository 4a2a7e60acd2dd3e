# Tests on a real kernel, in an emulated guest; see tests/rig/README.md.
EXTRA_DIST += \
	tests/rig/README.md \
	tests/rig/build-kernel \
	tests/rig/check-devices \
	tests/rig/check-power-cuts \
	tests/rig/edges.c \
	tests/rig/fetch-libgpiod \
	tests/rig/fetch-open62541 \
	tests/rig/guest \
	tests/rig/module \
	tests/rig/rig.sh

rig = $(srcdir)/tests/rig
rig_programs = tests/rig/gpiod1/rungd tests/rig/gpiod1/edges tests/rig/gpiod2/rungd tests/rig/gpiod2/edges
rig_libgpiod = $(foreach version,1 2,$(addprefix tests/rig/gpiod$(version)/,libgpiod.a gpiod.h lines.o))
CLEANFILES += $(rig_programs) $(rig_libgpiod)
.SECONDARY: $(rig_libgpiod)

tests/rig/gpiod%/libgpiod.a:
	$(AM_V_GEN)$(rig)/fetch-libgpiod $* $(@D)
tests/rig/gpiod%/lines.o: src/io/gpiod%.c src/io/lines.h tests/rig/gpiod%/libgpiod.a
	$(AM_V_CC)$(COMPILE) -isystem $(@D) -c -o $@ $<
# Coming first, this back end and library take the place of the configured ones.
tests/rig/gpiod%/rungd: tests/rig/gpiod%/lines.o rungd$(EXEEXT)
	$(AM_V_CCLD)$(LINK) $(rungd_OBJECTS) $< $(@D)/libgpiod.a $(rungd_LDADD) $(LIBS)
tests/rig/gpiod%/edges: tests/rig/edges.c tests/rig/gpiod%/lines.o libutil.a
	$(AM_V_CCLD)$(COMPILE) $(LDFLAGS) -o $@ $^ $(@D)/libgpiod.a -lm

# KERNEL_TESTS names some of the scripts in tests/rig/guest/tests, without .sh.
.PHONY: check-kernel check-devices check-power-cuts
check-kernel: check-devices check-power-cuts
check-devices: rungctl$(EXEEXT) $(rig_programs)
	$(rig)/check-devices $(builddir) $(KERNEL_TESTS)
check-power-cuts: rungctl$(EXEEXT) rungd$(EXEEXT)
	$(rig)/check-power-cuts $(builddir) $(POWER_CUTS)
