# shellcheck shell=dash
# What both boots know about the machine in rungd.conf, on top of the kernel rig's helpers.
unset RUNGD_SOCKET
# shellcheck disable=SC2034 # for the helpers
PATIENCE_S=180 pins=$(cat /rig/pins)

# The helpers poll with this. Most questions here start systemctl, which would slow what they wait for.
usleep() { sleep 0.25; }

passed() { echo "ok   $* (at $(cut -d. -f1 /proc/uptime) s)"; }
# logged COMMAND...: its output goes to the file log, and is shown if it fails.
logged() { "$@" >log 2>&1 || fail "$*: $(cat log)"; }
property() { systemctl show -P "$1" "${2:-rungd}"; }
listeners() { awk '$4 == "0A" || FILENAME ~ /udp/ && FNR > 1' /proc/net/tcp* /proc/net/udp* | wc -l; }

# The outputs that outlast the daemon: the expander's pins, the PWM's high time and the DAC.
outputs() {
	echo "$(register 0x20 1) $(cat /sys/class/pwm/pwmchip*/pwm0/duty_cycle /sys/bus/iio/devices/*/out_voltage0_raw | xargs)"
}
# shellcheck disable=SC2034 # for the tests
IDLE="0x00 0 0" WORKING="0x01 7500000 3000" SAFE="0x02 1000000 25"

work() {
	rungctl set M0 1
	await "$WORKING" outputs
}

# exposure_is_low UNIT TENTHS
exposure_is_low() {
	systemd-analyze security --threshold="$2" "$1" >exposure || fail "$(cat exposure)"
	passed "$1 has exposure $(sed -n 's/.*Overall exposure level.*: \([0-9.]*\).*/\1/p' exposure)"
}

devices_work() {
	await "$IDLE" outputs
	drive 0 1
	await 1 pin 1
	drive 0 0
	await 0 pin 1
	await 16000 get ID100
	work
	passed "GPIO, ADC, DAC and PWM work"
	await 3000 rungctl --family xc host -p modbus-rtu -d /dev/ttyS1 get D0
	expect 3000 rungctl --family xc host -p modbus-tcp -c 127.0.0.1:502 get D0
	passed "a serial port and TCP port 502 work"
}
