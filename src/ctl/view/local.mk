libctl_a_SOURCES += \
	src/ctl/view/canvas.c \
	src/ctl/view/canvas.h \
	src/ctl/view/draw.c \
	src/ctl/view/draw.h \
	src/ctl/view/follow.c \
	src/ctl/view/follow.h \
	src/ctl/view/listing.c \
	src/ctl/view/listing.h \
	src/ctl/view/pager.c \
	src/ctl/view/pager.h \
	src/ctl/view/rungs.c \
	src/ctl/view/rungs.h \
	src/ctl/view/show.c \
	src/ctl/view/why.c \
	src/ctl/view/xref.c
dist_man_MANS += man/rungctl-show.1
