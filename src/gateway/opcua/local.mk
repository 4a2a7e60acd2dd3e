if HAVE_OPEN62541
sbin_PROGRAMS += rungd-opcua
dist_man_MANS += man/rungd-opcua.8
endif
rungd_opcua_SOURCES = \
	src/gateway/opcua/access.c \
	src/gateway/opcua/certificate.c \
	src/gateway/opcua/certificate.h \
	src/gateway/opcua/controller.c \
	src/gateway/opcua/follower.c \
	src/gateway/opcua/follower.h \
	src/gateway/opcua/gateway.h \
	src/gateway/opcua/grants.c \
	src/gateway/opcua/grants.h \
	src/gateway/opcua/identity.c \
	src/gateway/opcua/main.c \
	src/gateway/opcua/network.c \
	src/gateway/opcua/nodes.c \
	src/gateway/opcua/options.c \
	src/gateway/opcua/options.h \
	src/gateway/opcua/plan.c \
	src/gateway/opcua/plan.h \
	src/gateway/opcua/server.c \
	src/gateway/opcua/trust.c \
	src/gateway/opcua/trust.h \
	src/gateway/opcua/trust_command.c \
	src/gateway/opcua/values.c \
	src/gateway/opcua/writes.c
rungd_opcua_LDADD = libusers.a $(base_libraries) $(OPEN62541_LIBS) $(OPCUA_LIBS)

EXTRA_DIST += etc/opcua.conf man/rungd-opcua.8 systemd/rungd-opcua.service.in systemd/rungd-opcua.sysusers

# Debian has no asyncua. PYTHON_WITH_ASYNCUA is an interpreter with it, pytest and pytest-xdist. Nothing is skipped here.
PYTHON_WITH_ASYNCUA = $(PYTHON)
.PHONY: check-opcua
check-opcua: rungd$(EXEEXT) rungctl$(EXEEXT) rungd-opcua$(EXEEXT)
	$(PYTHON_WITH_ASYNCUA) -c 'import asyncua'
	RUNGD_BUILD=$(abs_builddir) $(PYTHON_WITH_ASYNCUA) -B -m pytest -c $(srcdir)/tests/pytest.ini \
		$(srcdir)/tests/system/test_opcua*.py $(PYTEST_JOBS) $(OPCUA_FLAGS)
