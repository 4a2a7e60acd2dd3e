# What is installed beside the programs, and the Debian packages.

systemdunitdir = $(prefix)/lib/systemd/system
sysusersdir = $(prefix)/lib/sysusers.d
udevrulesdir = $(prefix)/lib/udev/rules.d
completiondir = $(datadir)/bash-completion/completions
exampledir = $(docdir)/examples
configdir = $(sysconfdir)/rungd

# Each daemon that is built has a unit and a user, and each gateway a config.
services = $(filter rungd rungd-web rungd-mqtt rungd-opcua,$(sbin_PROGRAMS))
configs = rungd.conf main.xc $(patsubst rungd-%,%.conf,$(filter rungd-%,$(services)))

dist_udevrules_DATA = systemd/99-rungd.rules
dist_completion_DATA = contrib/completion/rungctl contrib/completion/rungd
doc_DATA = README.md
dist_man_MANS += man/rungd-realtime.7
EXTRA_DIST += \
	contrib/debian \
	contrib/editors \
	contrib/examples \
	etc/boards \
	etc/main.xc \
	etc/rungd.conf \
	systemd/rungd-mqtt.service.in \
	systemd/rungd-mqtt.sysusers \
	systemd/rungd-web.service.in \
	systemd/rungd-web.sysusers \
	systemd/rungd.service.in \
	systemd/rungd.sysusers \
	tests/cross \
	tests/service

# Prints each example's folder in the source, and its path from there.
list_examples = (cd $(srcdir) && find contrib/examples -type f -printf '%H %P\n' && find etc/boards -type f -printf 'etc boards/%P\n')

.PHONY: install-services install-configs install-examples
install-data-local: install-services install-configs install-examples
install-services:
	$(MKDIR_P) '$(DESTDIR)$(systemdunitdir)' '$(DESTDIR)$(sysusersdir)'
	set -e; for name in $(services); do \
		unit='$(DESTDIR)$(systemdunitdir)'/$$name.service; \
		sed -e 's|@sbindir[@]|$(sbindir)|' -e 's|@bindir[@]|$(bindir)|' -e 's|@sysconfdir[@]|$(sysconfdir)|' \
			$(srcdir)/systemd/$$name.service.in >"$$unit"; \
		chmod 644 "$$unit"; \
		$(INSTALL_DATA) $(srcdir)/systemd/$$name.sysusers '$(DESTDIR)$(sysusersdir)'/$$name.conf; \
	done
install-configs:
	$(MKDIR_P) '$(DESTDIR)$(configdir)'
	set -e; for name in $(configs); do \
		config='$(DESTDIR)$(configdir)'/$$name; \
		if [ -e "$$config" ] || [ -L "$$config" ]; then echo "keeping $$config"; \
		else $(INSTALL_DATA) $(srcdir)/etc/$$name "$$config"; fi; \
	done
install-examples:
	set -e; $(list_examples) | while read -r folder path; do \
		$(MKDIR_P) "$$(dirname '$(DESTDIR)$(exampledir)'/"$$path")"; \
		$(INSTALL_DATA) "$(srcdir)/$$folder/$$path" '$(DESTDIR)$(exampledir)'/"$$path"; \
	done

# A config that was edited stays.
uninstall-local:
	for name in $(services); do \
		rm -f '$(DESTDIR)$(systemdunitdir)'/$$name.service '$(DESTDIR)$(sysusersdir)'/$$name.conf; \
	done
	for name in $(configs); do \
		config='$(DESTDIR)$(configdir)'/$$name; \
		if cmp -s $(srcdir)/etc/$$name "$$config"; then rm -f "$$config"; fi; \
	done
	$(list_examples) | while read -r folder path; do rm -f '$(DESTDIR)$(exampledir)'/"$$path"; done

# The packages are built from the tarball, so they hold nothing that a release would lack.
# They need no C++ compiler, which is among the built-in build dependencies.
deb_profiles = $(if $(and $(filter rungd-web,$(services)),$(filter rungd-mqtt,$(services))),,pkg.rungd.nogateways) \
	$(if $(filter rungd-opcua,$(services)),pkg.rungd.opcua)

.PHONY: deb check-deb check-service check-upgrade check-debian-13 bench-debian-13 check-cross check-arm64 check-armhf
deb: dist
	@test "$$(dpkg-parsechangelog -l $(srcdir)/contrib/debian/changelog -S Version)" = $(VERSION) || \
		{ echo "contrib/debian/changelog needs an entry for $(VERSION)" >&2; exit 1; }
	rm -rf build-deb rungd*.deb
	$(MKDIR_P) build-deb
	tar -xzf $(distdir).tar.gz -C build-deb
	cd build-deb/$(distdir) && cp -R contrib/debian . && env -u MAKEFLAGS -u MAKELEVEL \
		DEB_BUILD_OPTIONS="$${DEB_BUILD_OPTIONS-nocheck noautodbgsym terse}" \
		DEB_BUILD_PROFILES='$(strip $(deb_profiles))' dpkg-buildpackage -b -us -uc --ignore-builtin-builddeps
	mv build-deb/*.deb .
	rm -rf build-deb

# See tests/service/README.md. groff warns of any table that happens to span a page break; .ci/lint checks the pages.
check-deb: deb
	lintian --fail-on error,warning --suppress-tags groff-message rungd*.deb
check-service: check-deb
	$(srcdir)/tests/service/check-service rungd*.deb
RELEASE = 7a2590a
check-upgrade: deb
	$(srcdir)/tests/service/check-upgrade $(RELEASE) rungd*.deb
check-debian-13: dist
	$(srcdir)/tests/service/check-debian-13 $(distdir).tar.gz
bench-debian-13: dist
	$(srcdir)/tests/service/check-debian-13 $(distdir).tar.gz bench $(BENCH)
check-cross: check-arm64 check-armhf
check-arm64 check-armhf: dist
	$(srcdir)/tests/cross/check-cross $(@:check-%=%) $(distdir).tar.gz

# A folder that is distributed whole would bring along what was built in it.
dist-hook:
	cd $(distdir)/tests/system && rm -rf .deps .dirstamp *.o *.so

clean-local:
	rm -rf build-deb build-arm64 build-armhf rungd*.deb
