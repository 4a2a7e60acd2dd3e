libcore_a_SOURCES += \
	src/data/address.c \
	src/data/address.h \
	src/data/area.h \
	src/data/block.c \
	src/data/block.h \
	src/data/carry.c \
	src/data/carry.h \
	src/data/convert.c \
	src/data/convert.h \
	src/data/extent.h \
	src/data/family.h \
	src/data/image.c \
	src/data/image.h \
	src/data/layout.c \
	src/data/layout.h \
	src/data/limits.c \
	src/data/limits.h \
	src/data/literal.c \
	src/data/literal.h \
	src/data/path.c \
	src/data/path.h \
	src/data/place.c \
	src/data/retained.c \
	src/data/retained.h \
	src/data/segment.c \
	src/data/segment.h \
	src/data/spans.c \
	src/data/spans.h \
	src/data/type.c \
	src/data/type.h \
	src/data/typed_value.c \
	src/data/typed_value.h \
	src/data/uses.c \
	src/data/uses.h \
	src/data/value.c \
	src/data/value.h \
	src/data/value_json.c \
	src/data/value_json.h \
	src/data/variables.c \
	src/data/variables.h
libfamily_a_SOURCES += \
	src/family/folder.c \
	src/family/folder.h \
	src/family/iec/location.c \
	src/family/iec/location.h \
	src/family/iec/map.c \
	src/family/iec/map.h
tests_unit_run_SOURCES += tests/unit/test_carry.c tests/unit/test_variables.c
dist_man_MANS += man/rungd-variables.7
