# shellcheck shell=dash
# The direction pin of remote I/O. At 50 baud a request takes long enough to be seen.
plan_chip board 8
plug_chip board
configure 'io = ( { address = "ID0"; driver = "modbus"; device = "/dev/ttyS1"; baud = 50; table = "holding";
	direction_pin = { line = "L3"; }; } );'
start
for level in 1 0 1; do
	await $level pin 3
done
end_with TERM
expect 0 pin 3
contains log "no reply within"
