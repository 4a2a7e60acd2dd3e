# shellcheck shell=dash
# A scale that the kernel does not give is never guessed. Channel 0 has none, and that of channel 1 cannot be read.
plug_bench
for channel in 0 1; do
	adc="driver = \"iio\"; device = \"bare\"; channel = \"voltage$channel\"; health = \"M0\";"
	configure "io = (
		{ address = \"ID100\"; $adc },
		{ address = \"ID101\"; $adc scaled = false; signal = [0, 2000]; range = [0, 1000]; },
		{ address = \"ID102\"; $adc scale = 0.5; offset = -200; },
		{ address = \"ID103\"; $adc scale = 0.5; signal = [0, 2000]; range = [0, 100]; } );"
	start
	await "1 1000 500 400 25" get M0 ID100..ID103
	end_with TERM

	configure "io = ( { address = \"ID100\"; $adc signal = [0, 1800]; range = [0, 1800]; } );"
	start
	eventually grep -q "ID100: the kernel gives no scale for voltage$channel" log
	expect "0 0" get M0 ID100
	end_with TERM
done
