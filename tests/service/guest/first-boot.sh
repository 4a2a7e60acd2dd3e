# shellcheck shell=dash
# From the installation to crashes and hangs.

# follow PART: types the README's commands as an ordinary user.
follow() { logged setpriv --reuid pi --regid pi --init-groups --reset-env sh -ec "cd; . /rig/readme/$1"; }

BUTTON=17 LAMP=27

passed "the guest has booted"
cp -r /rig/packages /home/pi/build
follow install
expect active property ActiveState
await "running main.xc" property StatusText
expect 0 listeners
expect "" find "/proc/$(property MainPID)/fd" -lname '*gpio*'
expect 0xff register 0x20 3
expect "" find /sys/class/pwm/pwmchip0/ -name 'pwm[0-9]*'
passed "a fresh installation runs, with no pin driven and no port open"
exposure_is_low rungd 21
# It is loaded at run time, so only the package's own list keeps it installed.
dpkg-query -W -f '${Depends}' rungd | grep -qw libiio0 || fail "rungd does not depend on libiio0"

cp /usr/share/doc/rungd/examples/demo/motor.xc /etc/rungd/main.xc
cat /rig/readme/pins >>/etc/rungd/rungd.conf
follow start
contains log main.xc
expect pull-up pull $BUTTON
expect 0 pin $LAMP
drive $BUTTON 0
await 1 pin $LAMP
drive $BUTTON 1
await "0 1" get start motor
rungctl set stop 1
await 0 pin $LAMP
passed "the README's steps end in a button that switches a lamp"

cp /rig/rungd.conf /rig/main.xc /etc/rungd/
systemctl restart rungd
pid=$(property MainPID)
expect rungd stat -c %U "/proc/$pid"
scan=$(dirname "$(grep -l scan /proc/"$pid"/task/*/comm)")
expect "80 1" cut -d ' ' -f 40,41 "$scan/stat" # priority and policy
grep -q '^VmLck:.*[1-9]' "/proc/$pid/status" || fail "no memory is locked"
grep -q '^Max locked memory *unlimited *unlimited' "/proc/$pid/limits" || fail "locked memory has a limit"
passed "the scan has SCHED_FIFO and locked memory as the user rungd"
logged rungctl --json status
contains log '"engine": "native"'
expect "660 rungd" stat -c '%a %G' /run/rungd/control
passed "the sandbox admits native code, and the socket its group"
devices_work
logged rungctl doctor
contains log 'the scan has SCHED_FIFO'
contains log 'ok       QD100: bench out voltage0 may be written'

printf '%s\n' 'LD M8000' 'MOV K7 D1' >>/etc/rungd/main.xc
systemctl reload rungd
await 7 get D1
cp /etc/rungd/main.xc good.xc
echo NONSENSE >>/etc/rungd/main.xc
if systemctl reload rungd 2>/dev/null; then fail "a broken program was reloaded"; fi
expect "$pid" property MainPID
expect "$WORKING" outputs
await 1 sh -c 'journalctl -u rungd -p warning..warning | grep -c "the old program runs on"'
passed "a reload changes the program online, and refuses a broken one with a warning"

kill -KILL "$pid"
await 2 property ExecMainStatus
await failed property ActiveState
expect "$SAFE" outputs
passed "a crash with a broken program on disk ends in safe outputs, and is not retried for ever"
cp good.xc /etc/rungd/main.xc

chmod g-rw /dev/ttyS2
if rungctl doctor >log; then fail "the doctor looked with root's rights"; fi
chmod g+rw /dev/ttyS2
contains log 'seen with the rights of rungd'
contains log 'PROBLEM  /dev/ttyS2: cannot write'
contains log '1 problem,'
passed "the doctor checks the service's rights, with and without it"

# A start gives the outputs their safe values too, so they are noted before it.
mkdir -p /run/systemd/system/rungd.service.d
cat >/run/systemd/system/rungd.service.d/note.conf <<-END
	[Service]
	ExecStartPre=+/usr/bin/env PATH=$PATH sh -c '. /rig/helpers.sh; . /rig/machine.sh; outputs >/run/before-start'
END
systemctl daemon-reload
systemctl start rungd

# survives SIGNAL RESULT
survives() {
	local restarts
	work
	restarts=$(property NRestarts)
	rm /run/before-start
	kill "-$1" "$(property MainPID)"
	eventually test -s /run/before-start
	expect "$SAFE" cat /run/before-start
	await active property ActiveState
	expect $((restarts + 1)) property NRestarts
	journalctl -u rungd -n 20 | grep -q "Failed with result '$2'"
	await "$IDLE" outputs
	passed "SIG$1 ends in safe outputs and a restart"
}
survives KILL signal
survives STOP watchdog

drive 2 1
await "12345 1" get D4000 D100
