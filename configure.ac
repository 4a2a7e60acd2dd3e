AC_INIT([rungd], [0.2.0])
AC_CONFIG_SRCDIR([src/core/plc.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
dnl A 32-bit time_t ends in 2038. glibc 2.34 and later have a wider one for those who ask.
AC_CHECK_SIZEOF([time_t])
AS_IF([test "$ac_cv_sizeof_time_t" = 4], [AC_DEFINE([_TIME_BITS], [64], [Define to widen time_t.])])
AM_PROG_AR
AC_PROG_RANLIB
PKG_PROG_PKG_CONFIG

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

dnl The 32-bit Raspberry Pi OS builds for ARMv6, which has no instructions for 64-bit atomics.
AC_LINK_IFELSE([AC_LANG_PROGRAM([[_Atomic long long count;]], [[return ++count == 0;]])], [], [LIBS="$LIBS -latomic"])

PKG_CHECK_MODULES([CONFIG], [libconfig >= 1.5])
PKG_CHECK_MODULES([JANSSON], [jansson >= 2.12])
PKG_CHECK_MODULES([EXPAT], [expat >= 2.4])
AC_CHECK_DECLS([XML_GetCurrentLineNumber64], [], [], [[#include <expat.h>]])
PKG_CHECK_MODULES([MODBUS], [libmodbus >= 3.1.6])
PKG_CHECK_MODULES([SYSTEMD], [libsystemd])
PKG_CHECK_MODULES([IIO], [libiio >= 0.21 libiio < 1])
PKG_CHECK_MODULES([GPIOD], [libgpiod >= 1.6])
PKG_CHECK_EXISTS([libgpiod >= 2], [have_gpiod2=yes], [have_gpiod2=no])
AM_CONDITIONAL([HAVE_GPIOD2], [test "$have_gpiod2" = yes])

dnl RUNGD_OPTIONAL(VARIABLE, package, what needs it): built if the package is there, unless told otherwise.
AC_DEFUN([RUNGD_OPTIONAL], [
	AC_ARG_WITH([$2], [AS_HELP_STRING([--without-$2], [do not build $3])], [], [with_$2=check])
	have=no
	AS_IF([test "$with_$2" != no], [PKG_CHECK_MODULES([$1], [$2], [have=yes],
		[AS_IF([test "$with_$2" = yes], [AC_MSG_ERROR([$3 needs $2])])])])
	AS_IF([test "$have" = yes], [AC_DEFINE([HAVE_$1], [1], [Define to build $3.])])
	AM_CONDITIONAL([HAVE_$1], [test "$have" = yes])
])
RUNGD_OPTIONAL([NCURSES], [ncursesw], [the full-screen commands])
RUNGD_OPTIONAL([MICROHTTPD], [libmicrohttpd], [rungd-web])
AS_IF([test "$have" = yes], [PKG_CHECK_MODULES([WEB], [libcrypt >= 4.3 sqlite3 >= 3.34])])
have_users=$have
RUNGD_OPTIONAL([OPEN62541], [open62541], [rungd-opcua])
dnl Debian's open62541.pc names libraries in a way that no linker takes.
AS_IF([test "$have" = yes], [have_users=yes
	PKG_CHECK_EXISTS([open62541 >= 1.4.11 open62541 < 1.5], [],
		[AC_MSG_ERROR([rungd-opcua needs open62541 1.4.11 or a later 1.4; --without-open62541 leaves it out])])
	PKG_CHECK_MODULES([OPCUA], [libcrypt >= 4.3 mbedx509 >= 3.6 mbedx509 < 4 mbedcrypto])
	OPEN62541_LIBS="$($PKG_CONFIG --libs-only-L open62541) -lopen62541"])
AM_CONDITIONAL([HAVE_USERS], [test "$have_users" = yes])
RUNGD_OPTIONAL([MOSQUITTO], [libmosquitto], [rungd-mqtt])
RUNGD_OPTIONAL([CHECK], [check], [the unit tests])

dnl The distribution's interpreter comes first: the tests use its pymodbus and pytest.
AC_PATH_PROG([PYTHON], [python3], [python3], [/usr/bin:$PATH])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
