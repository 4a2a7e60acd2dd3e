# shellcheck shell=dash
# Expanders whose bus breaks, that lose power, or whose pin is held: outputs come right, and health never lies.

# try DRIVER ADDRESS CHIP NUMBER INPUT_REGISTER OUTPUT_REGISTER DIRECTION_REGISTER
try() {
	local address=$2 entry="driver = \"gpio\"; chip = \"$3\"; period = \"100ms\";" number=$4 input=$5 output=$6 direction=$7
	seen_by_bench() { cut -d, -f"$number" "$BENCH/$1"; }
	outputs() { echo $(($(seen_by_bench pins) & 3)); }
	power_up() {
		set_register "$address" "$direction" 0xff
		set_register "$address" "$output" 0
	}
	mkdir "$1" && cd "$1" || exit
	set_register "$address" "$input" 0x80
	power_up
	attach "$1" "$address"
	program 'LD M8000' 'OUT Y0'
	configure "io = ( { address = \"Y0\"; $entry offset = 0; health = \"M0\"; },
		{ address = \"Y1\"; $entry offset = 1; health = \"M1\"; },
		{ address = \"X0\"; $entry offset = 7; active_low = true; health = \"M2\"; } );"
	start
	await 1 outputs
	await "1 1 1 0" get M0..M2 X0

	# The stop is lost on the way. The input does not read as on, and nothing turns Y0 on again.
	rises=$(seen_by_bench rises)
	break_bus
	await "0 0 0 0" get M0..M2 X0
	rungctl stop
	errors() { rungctl --json status | sed 's/.*"errors": *\([0-9]*\).*/\1/'; }
	has_retried() { [ "$(errors)" -ge "$1" ]; }
	eventually has_retried $(($(errors) + 2))
	expect "0 0 0 0" get M0..M2 X0
	expect 1 outputs
	mend_bus
	await "1 1 1 0" get M0..M2 X0
	expect "0 $rises" echo "$(outputs) $(seen_by_bench rises)"

	rungctl run
	await 1 outputs
	power_up
	await 1 outputs

	# A pin that is held low fails alone, and the other output is still served.
	at_exit "echo 0 >$BENCH/held"
	echo 1 >"$BENCH/held"
	await "0 1 1" get M0..M2
	rungctl status | grep -q 'FAILED: Y0: the pin is driven high, but reads low'
	eventually grep -q 'Y0 .* has failed' log
	rungctl set Y1 1
	await 2 outputs
	echo 0 >"$BENCH/held"
	await "1 1 1" get M0..M2

	# The exit is lost as well. The second --safe finds its values in the driver's cache.
	break_bus
	end_with TERM
	contains log 'did not get its safe values'
	for attempt in 1 2; do
		if rungd -c rungd.conf --safe; then fail "--safe number $attempt kept quiet about the bus"; fi
	done
	mend_bus
	expect 3 outputs
	rungd -c rungd.conf --safe
	expect 0 outputs

	set_register "$address" "$input" 0x82
	echo 2 >"$BENCH/held"
	if rungd -c rungd.conf --safe 2>refusal; then fail "--safe kept quiet about the held pin"; fi
	contains refusal 'Y1: the pin is driven low, but reads high'
	configure "io = ( { address = \"Y1\"; $entry offset = 1; read_back = false; } );"
	rungd -c rungd.conf --safe
	echo 0 >"$BENCH/held"
	cd ..
}
try mcp23008 0x21 mcp23008 2 9 10 0
try pca9554 0x20 0-0020 1 0 1 3
