# shellcheck shell=dash
# A word sets the duty cycle of a PCA9685, whose registers show it.
set_register 0x40 0xfe 0x1e # the prescaler of a chip that has just been powered
attach pca9685 0x40
channel() { (cd /sys/class/pwm/pwmchip*/"pwm$1" && cat period duty_cycle enable | xargs); }
settings() {
	configure "io = (
		{ address = \"QD100\"; driver = \"pwm\"; chip = \"0-0040\"; channel = 0; frequency = $1; safe = 100; },
		{ address = \"QD101\"; driver = \"pwm\"; chip = \"0-0040\"; channel = 1; frequency = $1;
		  range = [0, 100]; active_low = true; } );"
}
settings 100
start
await "10000000 10000000 1" channel 1
rungctl set QD100 250 30
await "10000000 2500000 1" channel 0
await "10000000 7000000 1" channel 1
expect 0x04 register 0x40 9 # off after 0x400 of 0x1000 counts
rungctl set QD100 -5
await "10000000 0 1" channel 0
rungctl set QD100 900
await "10000000 9000000 1" channel 0
rungctl io | grep -q '^ *channel 1 bound to QD101$'
end_with KILL
expect "10000000 9000000 1" channel 0
rungd -c rungd.conf --safe
expect "10000000 1000000 1" channel 0
expect "10000000 10000000 1" channel 1

# The new period is shorter than the high time that was left behind. The chip has one period for all channels.
settings 1250
start
rungctl set QD100 500
await "800000 400000 1" channel 0
expect "800000 800000 1" channel 1
end_with TERM
expect "800000 80000 1" channel 0

# With one channel in use this driver hides a failed write, and the kernel skips a repeat.
detach 0x40
attach pca9685 0x40
configure 'io = ( { address = "QD100"; driver = "pwm"; chip = "0-0040"; channel = 0; frequency = 100; safe = 100; } );'
start
rungctl set QD100 500
await 0x08 register 0x40 9
break_bus
rungctl stop
await "10000000 1000000 1" channel 0
mend_bus
await 0x01 register 0x40 9
end_with TERM
detach 0x40

# A BeagleBone's pair takes a new frequency only once both channels were unexported.
plug_bench
for frequency in 100 1250; do
	settings $frequency
	sed -i 's/0-0040/ehrpwm/' rungd.conf
	rungd -c rungd.conf --safe
done
expect "800000 80000 1" channel 0
expect "800000 800000 1" channel 1
