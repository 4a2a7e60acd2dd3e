// The project's own blocks for signals and control. Each works by the time since its last call, so it fits any task.

FUNCTION SCALE : REAL
VAR_INPUT in, in_low, in_high, out_low, out_high : REAL; END_VAR
IF in_high = in_low THEN
	SCALE := out_low;
ELSE
	SCALE := out_low + (in - in_low) * (out_high - out_low) / (in_high - in_low);
END_IF;
END_FUNCTION

// The seconds since it was last called, and 0 the first time.
FUNCTION_BLOCK __STEP
VAR_OUTPUT seconds : LREAL; is_first : BOOL; END_VAR
VAR has_run : BOOL; last : __CLOCK; END_VAR
is_first := NOT has_run;
seconds := SEL(has_run, 0.0, __SECONDS(TIME() - last));
has_run := TRUE;
last := TIME();
END_FUNCTION_BLOCK

// A NaN or an infinity would stay in a sum for ever.
FUNCTION __IS_FINITE : BOOL
VAR_INPUT in : REAL; END_VAR
__IS_FINITE := in - in = 0.0;
END_FUNCTION

FUNCTION_BLOCK FILTER
VAR_INPUT in : REAL; lag : TIME := T#1s; END_VAR
VAR_OUTPUT out : REAL; END_VAR
VAR clock : __STEP; exact : LREAL; has_value : BOOL; END_VAR
clock();
IF NOT __IS_FINITE(in) THEN
	RETURN;
ELSIF NOT has_value OR lag <= T#0s THEN
	exact := in;
ELSE
	exact := exact + (in - exact) * (1.0 - EXP(-clock.seconds / __SECONDS(lag)));
END_IF;
has_value := TRUE;
out := LREAL_TO_REAL(exact);
END_FUNCTION_BLOCK

FUNCTION_BLOCK RATE_LIMIT
VAR_INPUT in : REAL; rise, fall : REAL := 1.0; follow : BOOL; END_VAR
VAR_OUTPUT out : REAL; reached : BOOL; END_VAR
VAR clock : __STEP; exact : LREAL; END_VAR
clock();
IF __IS_FINITE(in) AND (follow OR (in > exact AND NOT (rise > 0.0)) OR (in < exact AND NOT (fall > 0.0))) THEN
	exact := in;
ELSIF in > exact AND rise > 0.0 THEN
	exact := MIN(exact + rise * clock.seconds, in);
ELSIF in < exact AND fall > 0.0 THEN
	exact := MAX(exact - fall * clock.seconds, in);
END_IF;
out := LREAL_TO_REAL(exact);
reached := out = in;
END_FUNCTION_BLOCK

FUNCTION_BLOCK TWO_POINT
VAR_INPUT in, on_at, off_at : REAL; END_VAR
VAR_OUTPUT Q : BOOL; END_VAR
IF on_at >= off_at THEN
	Q := in >= on_at OR (Q AND in > off_at);
ELSE
	Q := in <= on_at OR (Q AND in < off_at);
END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK DEBOUNCE
VAR_INPUT in : BOOL; PT : TIME := T#20ms; END_VAR
VAR_OUTPUT Q : BOOL; END_VAR
VAR differs : BOOL; since : __CLOCK; END_VAR
IF in <> Q AND NOT differs THEN
	since := TIME();
END_IF;
IF in <> Q AND TIME() - since >= PT THEN
	Q := in;
END_IF;
differs := in <> Q;
END_FUNCTION_BLOCK

FUNCTION_BLOCK BLINK
VAR_INPUT enable : BOOL; on_time, off_time : TIME := T#500ms; END_VAR
VAR_OUTPUT Q : BOOL; END_VAR
VAR was_enabled : BOOL; since : __CLOCK; END_VAR
IF NOT was_enabled OR on_time + off_time <= T#0s THEN
	since := TIME();
ELSIF TIME() - since >= 2 * (on_time + off_time) THEN
	since := TIME();
ELSIF TIME() - since >= on_time + off_time THEN
	since := since + on_time + off_time;
END_IF;
was_enabled := enable;
Q := enable AND TIME() - since < on_time;
END_FUNCTION_BLOCK

FUNCTION_BLOCK RUN_HOURS
VAR_INPUT running, reset : BOOL; END_VAR
VAR_OUTPUT RETAIN total : TIME; starts : UDINT; END_VAR
VAR_OUTPUT hours : REAL; END_VAR
VAR was_running : BOOL; last : __CLOCK; END_VAR
IF reset THEN
	total := T#0s;
	starts := 0;
ELSIF was_running THEN
	total := total + (TIME() - last);
ELSIF running THEN
	starts := starts + 1;
END_IF;
was_running := running;
last := TIME();
hours := __SECONDS(total) / 3600.0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK WEEK_TIMER
VAR_INPUT days : BYTE := 2#1111111; on_at, off_at : TOD; END_VAR
VAR_OUTPUT Q : BOOL; END_VAR
VAR present : TOD; day : INT; END_VAR
present := DT_TO_TOD(NOW());
// Monday is 0. The small hours of a night shift belong to the day on which it began.
day := (DAY_OF_WEEK(DT_TO_DATE(NOW())) + SEL(present < on_at, 6, 5)) MOD 7;
IF on_at <= off_at THEN
	Q := present >= on_at AND present < off_at;
ELSE
	Q := present >= on_at OR present < off_at;
END_IF;
Q := Q AND (SHR(days, day) AND 1) <> 0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK PID_CONTROL
VAR_INPUT
	setpoint, actual : REAL;
	gain : REAL := 1.0;
	integral_time, derivative_time : TIME;
	out_low : REAL;
	out_high : REAL := 100.0;
	direct, manual : BOOL;
	manual_out : REAL;
END_VAR
VAR_OUTPUT out : REAL; at_limit, error : BOOL; END_VAR
VAR
	clock : __STEP;
	sum, slope, before : LREAL;
	was_manual, has_before : BOOL;
END_VAR
VAR_TEMP factor, deviation, others, next : LREAL; END_VAR
clock();
error := NOT __IS_FINITE(setpoint - actual + gain) OR NOT (out_low <= out_high);
IF manual AND __IS_FINITE(manual_out) THEN
	out := LIMIT(out_low, manual_out, out_high);
END_IF;
IF error THEN
	has_before := FALSE;
	was_manual := TRUE;
	RETURN;
END_IF;
factor := SEL(direct, gain, -gain);
deviation := setpoint - actual;
// The derivative is of the measurement, so that a new set point gives no kick, and is smoothed over a tenth of its time.
IF NOT has_before OR derivative_time <= T#0s THEN
	slope := 0.0;
ELSE
	slope := slope + (actual - before - slope * clock.seconds) / (__SECONDS(derivative_time) / 10.0 + clock.seconds);
END_IF;
before := actual;
has_before := TRUE;
others := factor * (deviation - slope * __SECONDS(derivative_time));
IF manual OR was_manual THEN
	sum := out - others;
ELSIF integral_time > T#0s THEN
	// The sum grows only as far as the output can follow.
	next := sum + factor * deviation * clock.seconds / __SECONDS(integral_time);
	sum := LIMIT(MIN(sum, out_low - others), next, MAX(sum, out_high - others));
END_IF;
was_manual := manual;
IF NOT manual THEN
	out := LREAL_TO_REAL(LIMIT(out_low, sum + others, out_high));
END_IF;
at_limit := out <= out_low OR out >= out_high;
END_FUNCTION_BLOCK
