if HAVE_USERS
noinst_LIBRARIES += libusers.a
endif
libusers_a_SOURCES = \
	src/gateway/users/guesses.c \
	src/gateway/users/guesses.h \
	src/gateway/users/user_command.c \
	src/gateway/users/user_command.h \
	src/gateway/users/users.c \
	src/gateway/users/users.h
tests_unit_run_SOURCES += src/gateway/users/guesses.c
