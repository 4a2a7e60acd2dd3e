libfamily_a_SOURCES += \
	src/view/diagram.c \
	src/view/diagram.h \
	src/view/face.c \
	src/view/face.h \
	src/view/graph.c \
	src/view/grid.h \
	src/view/ladder.c \
	src/view/ladder.h \
	src/view/live.c \
	src/view/live.h \
	src/view/messages.c \
	src/view/messages.h \
	src/view/places.c \
	src/view/recipe.c \
	src/view/recipe.h \
	src/view/reference.c \
	src/view/reference.h \
	src/view/screen.c \
	src/view/screen.h \
	src/view/source.c \
	src/view/source.h \
	src/view/terms.c \
	src/view/terms.h \
	src/view/why.c \
	src/view/why.h \
	src/view/why_ladder.c \
	src/view/why_parts.h \
	src/view/why_past.c \
	src/view/why_text.c
tests_unit_run_SOURCES += tests/unit/test_ladder.c
