# shellcheck shell=dash
# From a reboot to the purge.
await active property ActiveState
expect "12345 0" get D4000 D100
passed "it starts at boot, with its retentive data"
devices_work

systemctl disable --now rungd 2>/dev/null
systemd-sysusers
udevadm control --reload && udevadm trigger --settle
systemctl enable --now rungd 2>/dev/null
expect active property ActiveState
devices_work
passed "the steps that follow make install start it too"

# shellcheck source=tests/service/guest/gateways.sh
. /rig/gateways.sh

pid=$(property MainPID)
logged dpkg --force-confold -i /rig/upgrade.deb
contains log "systemctl try-restart 'rungd*'"
expect "$pid" property MainPID
expect "$WORKING" outputs
cmp /rig/rungd.conf /etc/rungd/rungd.conf
systemctl try-restart 'rungd*'
[ "$(property MainPID)" != "$pid" ] || fail "rungd was not restarted"
expect 12345 get D4000
passed "an upgrade keeps the machine running, and keeps config and state"

work
rungctl set D4000 23456
logged dpkg -r rungd
expect "$SAFE" outputs
expect 0 listeners
cmp /rig/rungd.conf /etc/rungd/rungd.conf
logged dpkg -i /rig/upgrade.deb
expect inactive property ActiveState
systemctl start rungd
expect "23456 7" get D4000 D1
passed "removal ends in safe outputs, and keeps config and state"

logged dpkg -P rungd
expect "" find /etc /var/lib -maxdepth 1 -name rungd
passed "a purge removes config and state"
