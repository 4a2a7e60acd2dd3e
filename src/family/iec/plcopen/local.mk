libfamily_a_SOURCES += \
	src/family/iec/plcopen/arrange.c \
	src/family/iec/plcopen/chart.c \
	src/family/iec/plcopen/files.c \
	src/family/iec/plcopen/model.c \
	src/family/iec/plcopen/network.c \
	src/family/iec/plcopen/order.c \
	src/family/iec/plcopen/project.c \
	src/family/iec/plcopen/project.h \
	src/family/iec/plcopen/tc6.c \
	src/family/iec/plcopen/tc6.h \
	src/family/iec/plcopen/tc6_data.c \
	src/family/iec/plcopen/tc6_diagram.c \
	src/family/iec/plcopen/text.c \
	src/family/iec/plcopen/translator.h \
	src/family/iec/plcopen/v4.c \
	src/family/iec/plcopen/v4.h \
	src/family/iec/plcopen/v4_diagram.c \
	src/family/iec/plcopen/wires.c \
	src/family/iec/plcopen/xml.c \
	src/family/iec/plcopen/xml.h

dist_man_MANS += man/rungd-openplc.7
