# shellcheck shell=dash
# What the guest's tests are written with. A test ends at the first command that fails, and whatever it
# created with these functions is then removed. GPIOD is the major version of libgpiod.

export RUNGD_SOCKET=control
PATIENCE_S=60 # only a hang takes this long
undo=:
trap 'status=$?; set +e; eval "$undo" 2>/dev/null; exit $status' EXIT

at_exit() { undo="$1; $undo"; }

fail() {
	echo "$*" >&2
	exit 1
}

# eventually COMMAND...: repeats it until it succeeds.
eventually() {
	local now deadline
	IFS=. read -r now _ </proc/uptime
	deadline=$((now + PATIENCE_S))
	until "$@" 2>/dev/null; do
		IFS=. read -r now _ </proc/uptime
		[ "$now" -lt "$deadline" ] || fail "gave up waiting for: $* (last seen: ${seen:-nothing})"
		usleep 20000
	done
}

# gives VALUE COMMAND...: whether that is what it prints.
gives() {
	local wanted=$1
	shift
	seen=$("$@") && [ "$seen" = "$wanted" ]
}

# expect VALUE COMMAND...: now. await VALUE COMMAND...: sooner or later.
expect() { gives "$@" || fail "wanted, from the command after it: $* (seen: $seen)"; }
await() { eventually gives "$@"; }
# contains FILE TEXT
contains() { grep -qF -- "$2" "$1" || fail "$1 lacks '$2': $(cat "$1")"; }

# One rungd to a folder: the functions below act on the one in the current folder.

# program LINE... and configure LINE...
program() { printf '%s\n' "$@" >main.xc; }
configure() {
	printf '%s\n' 'program = "main.xc"; socket = "control"; state_dir = "state";' \
		"scan = { period = \"20ms\"; watchdog = \"${watchdog:-10s}\"; };" "$@" >rungd.conf
	[ -e main.xc ] || : >main.xc
}

answers() {
	[ -d "/proc/$!" ] || fail "rungd has ended: $(cat log)" 2>&1
	[ -S control ] && rungctl status >/dev/null
}

start() {
	rungd -c rungd.conf 2>>log &
	echo $! >pid
	at_exit "[ ! -e $PWD/pid ] || { kill -KILL $! && wait $!; }"
	eventually answers
}

# end_with SIGNAL
end_with() {
	local pid
	pid=$(cat pid)
	rm pid
	kill "-$1" "$pid"
	wait "$pid" || [ "$1" = KILL ] || fail "rungd ended with status $?"
}

# refuses TEXT CONFIG_LINE...: rungd does not start, and says why.
refuses() {
	local text=$1 status=0
	shift
	configure "$@"
	timeout "$PATIENCE_S" rungd -c rungd.conf 2>refusal || status=$?
	[ "$status" = 1 ] || fail "status $status, not 1, for: $* $(cat refusal)"
	contains refusal "$text"
}

get() { rungctl get "$@" | xargs; }
mode_is() { rungctl --json status | grep -q "\"mode\": *\"$1\""; }
scan_count() { rungctl --json status | sed 's/.*"scans": *\([0-9]*\).*/\1/'; }
has_scanned() { [ "$(scan_count)" -ge "$1" ]; }
scans() { eventually has_scanned $(($(scan_count) + $1)); }
# Lines for a program: an endless loop while M99 is on, which the watchdog turns into a fault.
# shellcheck disable=SC2034 # for the tests
FAULT_ON_M99=$(printf '%s\n' P1 'LD M99' 'CJ P1')

# Simulated GPIO chips. The first eight lines are called L0 to L7.

SIMULATOR=/sys/kernel/config/gpio-sim

# plan_chip LABEL LINES [NAME_PREFIX]; then plug_chip LABEL, which pin, pull and drive then refer to.
plan_chip() {
	local bank=$SIMULATOR/$1/bank line
	mkdir -p "$bank"
	at_exit "unplug_chip $1; rmdir $bank/line*/hog $bank/line* $bank $SIMULATOR/$1"
	echo "$1" >"$bank/label"
	echo "$2" >"$bank/num_lines"
	for line in 0 1 2 3 4 5 6 7; do
		mkdir "$bank/line$line"
		echo "${3:-L}$line" >"$bank/line$line/name"
	done
}

plug_chip() {
	echo 1 >"$SIMULATOR/$1/live"
	node=$(cat "$SIMULATOR/$1/bank/chip_name")
	pins=/sys/devices/platform/$(cat "$SIMULATOR/$1/dev_name")/$node/sim_gpio
}

unplug_chip() { echo 0 >"$SIMULATOR/$1/live"; }

# pin OFFSET...: the levels, as one word.
pin() {
	local offset level
	for offset; do
		read -r level <"$pins$offset/value"
		printf %s "$level"
	done
}

pull() { cat "$pins$1/pull"; }

# drive OFFSET LEVEL
drive() { if [ "$2" = 1 ]; then echo pull-up; else echo pull-down; fi >"$pins$1/pull"; }

# Real I2C drivers, on the bus of module/bench.c.

I2C=/sys/bus/i2c/devices/i2c-0

# attach DRIVER ADDRESS and detach ADDRESS
attach() {
	echo "$1 $2" >"$I2C/new_device"
	at_exit "detach $2"
}
detach() { echo "$1" >"$I2C/delete_device"; }

# register ADDRESS NUMBER [w] and set_register ADDRESS NUMBER VALUE [w]
register() { i2cget -f -y 0 "$@"; }
set_register() { i2cset -f -y 0 "$@"; }

BENCH=/sys/module/bench/parameters
break_bus() {
	echo 1 >$BENCH/broken
	at_exit mend_bus
}
mend_bus() { echo 0 >$BENCH/broken; }

# The module's ADC and PWM chip.
plug_bench() {
	echo ehrpwm >/sys/bus/platform/drivers/ehrpwm/bind
	at_exit "echo ehrpwm >/sys/bus/platform/drivers/ehrpwm/unbind"
}
