(* The control blocks that the standard gives as examples, and that OpenPLC and Beremiz have. Times count in seconds. *)

FUNCTION __SECONDS : REAL
VAR_INPUT IN : TIME; END_VAR
__SECONDS := LREAL_TO_REAL(LTIME_TO_LREAL(IN) / 1.0E9);
END_FUNCTION

FUNCTION_BLOCK INTEGRAL
VAR_INPUT RUN, R1 : BOOL; XIN, X0 : REAL; CYCLE : TIME; END_VAR
VAR_OUTPUT Q : BOOL; XOUT : REAL; END_VAR
Q := NOT R1;
IF R1 THEN
	XOUT := X0;
ELSIF RUN THEN
	XOUT := XOUT + XIN * __SECONDS(CYCLE);
END_IF;
END_FUNCTION_BLOCK

(* The slope over the last four samples. *)
FUNCTION_BLOCK DERIVATIVE
VAR_INPUT RUN : BOOL; XIN : REAL; CYCLE : TIME; END_VAR
VAR_OUTPUT XOUT : REAL; END_VAR
VAR newer, middle, older : REAL; END_VAR
XOUT := SEL(RUN, 0.0, (3.0 * (XIN - older) + newer - middle) / (10.0 * __SECONDS(CYCLE)));
older := SEL(RUN, XIN, middle);
middle := SEL(RUN, XIN, newer);
newer := XIN;
END_FUNCTION_BLOCK

(* Its error is PV - SP, so a loop that heats needs a negative KP. It has no limits. *)
FUNCTION_BLOCK PID
VAR_INPUT AUTO : BOOL; PV, SP, X0, KP, TR, TD : REAL; CYCLE : TIME; END_VAR
VAR_OUTPUT XOUT : REAL; END_VAR
VAR error : REAL; sum : INTEGRAL; slope : DERIVATIVE; END_VAR
error := PV - SP;
sum(RUN := AUTO, R1 := NOT AUTO, XIN := error, X0 := TR * (X0 - error), CYCLE := CYCLE);
slope(RUN := AUTO, XIN := error, CYCLE := CYCLE);
XOUT := KP * (error + sum.XOUT / TR + slope.XOUT * TD);
END_FUNCTION_BLOCK

FUNCTION_BLOCK RAMP
VAR_INPUT RUN : BOOL; X0, X1 : REAL; TR, CYCLE : TIME; END_VAR
VAR_OUTPUT BUSY : BOOL; XOUT : REAL; END_VAR
VAR origin : REAL; elapsed : TIME; END_VAR
BUSY := RUN AND elapsed < TR;
IF BUSY THEN
	XOUT := origin + (X1 - origin) * __SECONDS(elapsed) / __SECONDS(TR);
	elapsed := elapsed + CYCLE;
ELSIF RUN THEN
	XOUT := X1;
ELSE
	XOUT := X0;
	origin := X0;
	elapsed := T#0s;
END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK HYSTERESIS
VAR_INPUT XIN1, XIN2, EPS : REAL; END_VAR
VAR_OUTPUT Q : BOOL; END_VAR
Q := SEL(Q, XIN1 > XIN2 + EPS, NOT (XIN1 < XIN2 - EPS));
END_FUNCTION_BLOCK
