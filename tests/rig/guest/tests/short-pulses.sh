# shellcheck shell=dash
# Pulses that are over before the kernel's interrupt thread runs.
plan_chip board 8
plug_chip board
program 'INIT FD8242 4' 'LD M8000' 'OUT C600 K0' 'OUT C602 K0' 'LD M0' 'OUT C632 K0'
configure 'io = (
	{ address = "X0"; driver = "pulse"; line = "L0"; },
	{ address = "X1"; driver = "pulse"; line = "L1"; active_low = true; short_pulses = true; },
	{ address = "X3"; driver = "pulse"; line = "L3"; short_pulses = true; },
	{ address = "X4"; driver = "pulse"; line = "L4"; } );'
drive 1 1
start
scans 2

# blink OFFSET FIRST SECOND: the guest has one CPU, so the thread waits for both edges.
blink() { chrt -f 99 sh -c "echo pull-$2 >${pins:?}$1/pull; echo pull-$3 >$pins$1/pull"; }
status_has() { rungctl status | grep -q -- "$1"; }

# The first pulse shows that both edges are too much to ask for, which counts as one loss.
blink 0 up down
await "1 1" get C600.value D8186
for _ in $(seq 19); do blink 0 up down; done
for _ in $(seq 20); do blink 1 down up; done
await "20 20 1 0 0" get C600.value C602.value D8186 X0 X1
drive 0 1
await "21 1" get C600.value X0
drive 0 0
await "21 0" get C600.value X0

# An encoder that takes all four edges gets them, whatever the entry says.
rungctl set M0 1
scans 3
for step in "3 1" "4 1" "3 0" "4 0"; do
	# shellcheck disable=SC2086 # two arguments
	drive $step
	scans 1
done
await "4 1" get C632.value D8186
end_with TERM
