libfamily_a_SOURCES += \
	src/family/iec/calls.c \
	src/family/iec/chart.c \
	src/family/iec/check_expression.c \
	src/family/iec/check_statement.c \
	src/family/iec/check_variable.c \
	src/family/iec/coerce.c \
	src/family/iec/compile.c \
	src/family/iec/compiler.h \
	src/family/iec/conversions.c \
	src/family/iec/declare.c \
	src/family/iec/emit_call.c \
	src/family/iec/emit_place.c \
	src/family/iec/emit_stamp.c \
	src/family/iec/emit_statement.c \
	src/family/iec/emit_value.c \
	src/family/iec/emitter.h \
	src/family/iec/functions.c \
	src/family/iec/functions.h \
	src/family/iec/graph.c \
	src/family/iec/helpers.h \
	src/family/iec/helpers_conversion.c \
	src/family/iec/helpers_memory.c \
	src/family/iec/helpers_number.c \
	src/family/iec/helpers_system.c \
	src/family/iec/helpers_text.c \
	src/family/iec/initial.c \
	src/family/iec/lexer.c \
	src/family/iec/lexer.h \
	src/family/iec/library.c \
	src/family/iec/library.h \
	src/family/iec/list.c \
	src/family/iec/names.c \
	src/family/iec/names.h \
	src/family/iec/open_array.c \
	src/family/iec/operators.c \
	src/family/iec/parse_body.c \
	src/family/iec/parse_declaration.c \
	src/family/iec/parse_expression.c \
	src/family/iec/parse_statement.c \
	src/family/iec/parser.c \
	src/family/iec/parser.h \
	src/family/iec/scope.c \
	src/family/iec/services.h \
	src/family/iec/services_port.c \
	src/family/iec/services_pulse.c \
	src/family/iec/source.c \
	src/family/iec/source.h \
	src/family/iec/syntax.h \
	src/family/iec/tasks.c \
	src/family/iec/tree.c \
	src/family/iec/tree.h \
	src/family/iec/types.c \
	src/family/iec/words.c
iec_library = \
	src/family/iec/library/control.st \
	src/family/iec/library/dates.st \
	src/family/iec/library/signals.st \
	src/family/iec/library/standard.st \
	src/family/iec/library/system.st
nodist_libfamily_a_SOURCES = iec-library.c

iec-library.c: src/family/iec/embed.sh $(iec_library)
	$(AM_V_GEN)(cd $(srcdir) && $(SHELL) src/family/iec/embed.sh $(iec_library)) >$@.tmp && mv $@.tmp $@

dist_man_MANS += man/rungd-iec.7 man/rungd-library.7
CLEANFILES += iec-library.c
EXTRA_DIST += $(iec_library) src/family/iec/embed.sh
tests_unit_run_SOURCES += tests/unit/test_iec_library.c
