libfamily_a_SOURCES += \
	src/family/declaration.c \
	src/family/declaration.h \
	src/family/families.c \
	src/family/families.h \
	src/family/load.c \
	src/family/list.c \
	src/family/list.h \
	src/family/list_operand.c \
	src/family/list_rung.c \
	src/family/listing.c \
	src/family/listing.h \
	src/family/pace.c \
	src/family/pace.h \
	src/family/request.h \
	src/family/review.c \
	src/family/review.h \
	src/family/specials.c \
	src/family/specials.h \
	src/family/transcript.h \
	src/family/vocabulary.c \
	src/family/vocabulary.h
