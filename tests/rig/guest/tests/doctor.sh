# shellcheck shell=dash
# rungctl doctor finds what is wrong with each kind of entry, and disturbs nothing.
plan_chip board 8
mkdir "$SIMULATOR/board/bank/line2/hog"
echo pump-guard >"$SIMULATOR/board/bank/line2/hog/name"
echo input >"$SIMULATOR/board/bank/line2/hog/direction"
plug_chip board
plug_bench
attach mcp23008 0x21

good='{ address = "Y0"; driver = "gpio"; line = "L0"; safe = 1; },
	{ address = "ID100"; driver = "iio"; device = "bare"; channel = "voltage0"; period = "10s"; },
	{ address = "QD100"; driver = "pwm"; chip = "ehrpwm"; channel = 0; }'
configure "io = ( $good,"'
	{ address = "Y1"; driver = "gpio"; line = "L2"; },
	{ address = "Y2"; driver = "gpio"; chip = "board"; offset = 0; },
	{ address = "Y3"; driver = "gpio"; chip = "board"; offset = 8; },
	{ address = "X0"; driver = "pulse"; chip = "mcp23008"; offset = 0; },
	{ address = "X1"; driver = "gpio"; chip = "mcp23008"; offset = 1; active_low = true; },
	{ address = "ID101"; driver = "iio"; device = "bare"; channel = "voltage1"; scaled = true; },
	{ address = "QD101"; driver = "pwm"; chip = "ehrpwm"; channel = 1; frequency = 50; } );
	ports = ( { protocol = "modbus-rtu"; device = "/dev/ttyS0"; },
		{ protocol = "modbus-rtu"; device = "/dev/ttyS1"; direction = { line = "L9"; }; } );'
if rungctl doctor -c rungd.conf >found; then fail "no problem was found"; fi
while read -r text; do contains found "$text"; done <<-END
	ok       Y0: line 0 of board is free
	ok       ID100: bare in voltage0 reads 1000
	ok       QD100: the PWM channel ehrpwm 0 may be written
	PROBLEM  Y1: 'pump-guard' holds line 2 of board
	PROBLEM  Y2: Y0 and Y2 are bound to the same line
	there is no offset 8
	PROBLEM  X0: mcp23008 is on a bus too slow for pulses
	warning  X1: while all outputs of mcp23008 are low
	the kernel gives no scale for voltage1
	PROBLEM  QD101: ehrpwm has one period for all channels, and QD100 asks for another
	PROBLEM  /dev/ttyS0: it is the kernel's console
	ok       /dev/ttyS1: the serial line is there
	PROBLEM  the direction pin: there is no GPIO line 'L9'
	is in memory, so retentive data is gone
	8 problems
END
expect 0 pin 0
expect "" find /sys/class/pwm/pwmchip0/ -name 'pwm[0-9]*'

configure "io = ( $good );" 'ports = ( { protocol = "modbus-rtu"; device = "/dev/ttyS1"; } );'
start
rungctl doctor >found || fail "$(cat found)"
contains found 'ok       Y0: rungd holds line 0 of board'
contains found 'ok       /dev/ttyS1: the serial line is there'
end_with TERM
