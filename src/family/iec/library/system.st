// The project's own blocks that reach the controller: its calendar, health, ports and pulse services.

FUNCTION NOW : DT
NOW := __NOW();
END_FUNCTION

FUNCTION_BLOCK PLC_STATUS
VAR_OUTPUT
	io_ok, store_ok, forced, first_scan : BOOL;
	local_failed, remote_failed : DWORD;
	remote_errors, overruns : UDINT;
	period, scan_time, longest_scan_time : TIME;
END_VAR
local_failed := LINT_TO_DWORD(__FIGURE(0));
remote_failed := LINT_TO_DWORD(__FIGURE(1));
remote_errors := LINT_TO_UDINT(__FIGURE(2));
overruns := LINT_TO_UDINT(__FIGURE(3));
store_ok := __FIGURE(4) = 0;
forced := __FIGURE(5) <> 0;
first_scan := __FIGURE(6) <> 0;
scan_time := T#1ns * __FIGURE(7);
longest_scan_time := T#1ns * __FIGURE(8);
period := __PERIOD();
io_ok := local_failed = 0 AND remote_failed = 0;
END_FUNCTION_BLOCK

TYPE MODBUS_RESULT :
	(MODBUS_OK, MODBUS_TIMEOUT, MODBUS_BAD_CHECK, MODBUS_WRONG_STATION, MODBUS_BAD_REPLY, MODBUS_EXCEPTION,
	 MODBUS_NO_PORT, MODBUS_BAD_REQUEST);
END_TYPE

FUNCTION_BLOCK MODBUS_REQUEST
VAR_INPUT
	execute : BOOL;
	port : DINT := 1;
	station : DINT := 1;
	code : DINT := 3;
	address : DINT;
	count : DINT := 1;
	timeout : TIME;
	attempts : DINT := 1;
END_VAR
VAR_IN_OUT data : ARRAY[*] OF WORD; END_VAR
VAR_OUTPUT busy, done, error : BOOL; result : MODBUS_RESULT; exception : DINT; END_VAR
VAR
	was_executing : BOOL;
	asked : ARRAY[0..6] OF DINT; // a struct asking
	ticket : LINT;
END_VAR
VAR_TEMP words, outcome : DINT; END_VAR
done := FALSE;
error := FALSE;
IF execute AND NOT was_executing AND NOT busy THEN
	asked[0] := port;
	asked[1] := station;
	asked[2] := code;
	asked[3] := address;
	asked[4] := count;
	asked[5] := LINT_TO_DINT(LIMIT(-1, TIME_TO_LINT(timeout), 100000));
	asked[6] := attempts;
	ticket := 0;
	busy := TRUE;
END_IF;
was_executing := execute;
IF busy THEN
	words := UPPER_BOUND(data, 1) - LOWER_BOUND(data, 1) + 1;
	// An enum request_result, or one more for a bad request.
	outcome := __MODBUS(ADR(asked), ADR(ticket), ADR(data[LOWER_BOUND(data, 1)]), words);
	IF outcome >= 0 THEN
		result := MUX(outcome MOD 256, MODBUS_OK, MODBUS_TIMEOUT, MODBUS_BAD_CHECK, MODBUS_WRONG_STATION,
			MODBUS_BAD_REPLY, MODBUS_EXCEPTION, MODBUS_NO_PORT, MODBUS_BAD_REQUEST);
		exception := outcome / 256;
		busy := FALSE;
		done := result = MODBUS_OK;
		error := NOT done;
	END_IF;
END_IF;
END_FUNCTION_BLOCK

FUNCTION SERIAL_SEND : BOOL
VAR_INPUT port : DINT; text : STRING; END_VAR
SERIAL_SEND := __SEND_TEXT(port, text);
END_FUNCTION

FUNCTION SERIAL_SEND_BYTES : BOOL
VAR_INPUT port : DINT; END_VAR
VAR_IN_OUT data : ARRAY[*] OF BYTE; END_VAR
VAR_INPUT count : DINT; END_VAR
IF count >= 0 AND count <= UPPER_BOUND(data, 1) - LOWER_BOUND(data, 1) + 1 THEN
	SERIAL_SEND_BYTES := __SEND(port, ADR(data[LOWER_BOUND(data, 1)]), count);
END_IF;
END_FUNCTION

FUNCTION SERIAL_RECEIVE_BYTES : DINT
VAR_INPUT port : DINT; END_VAR
VAR_IN_OUT data : ARRAY[*] OF BYTE; END_VAR
SERIAL_RECEIVE_BYTES :=
	__RECEIVE(port, ADR(data[LOWER_BOUND(data, 1)]), UPPER_BOUND(data, 1) - LOWER_BOUND(data, 1) + 1);
END_FUNCTION

FUNCTION_BLOCK SERIAL_RECEIVE
VAR_INPUT port : DINT := 1; terminator : BYTE := 16#0A; END_VAR
VAR_OUTPUT received, lost : BOOL; text : STRING; END_VAR
VAR
	line : ARRAY[0..254] OF BYTE;
	length : DINT;
	next : BYTE;
	is_spoilt : BOOL;
	as_text : POINTER TO STRING;
END_VAR
received := FALSE;
lost := FALSE;
is_spoilt := __HAS_OVERFLOWED(port) OR is_spoilt;
WHILE NOT received AND NOT lost DO
	IF __RECEIVE(port, ADR(next), 1) = 0 THEN
		EXIT;
	ELSIF next = terminator THEN
		IF terminator = 16#0A AND length > 0 THEN
			length := length - BOOL_TO_DINT(line[length - 1] = 16#0D);
		END_IF;
		line[length] := 0;
		as_text := ADR(line);
		lost := is_spoilt;
		received := NOT is_spoilt;
		IF received THEN
			text := as_text^;
		END_IF;
		length := 0;
		is_spoilt := FALSE;
	ELSIF length = 254 OR next = 0 THEN
		is_spoilt := TRUE;
	ELSE
		line[length] := next;
		length := length + 1;
	END_IF;
END_WHILE;
END_FUNCTION_BLOCK

// In the order of enum pulse_counting, from COUNT_UP.
TYPE COUNTING : (COUNT_UP, COUNT_DIRECTED, COUNT_LEADER, COUNT_QUADRATURE); END_TYPE

FUNCTION_BLOCK FAST_COUNTER
VAR_INPUT enable : BOOL := TRUE; reset : BOOL; input_a : DINT; input_b : DINT := 1; mode : COUNTING; END_VAR
VAR_OUTPUT count : DINT; error : BOOL; END_VAR
error := input_a < 0 OR input_a > 15 OR (mode <> COUNT_UP AND (input_b < 0 OR input_b > 15 OR input_b = input_a));
count := count + __COUNT(input_a, input_b, SEL(enable AND NOT error, 0, mode + 1));
IF reset THEN
	count := 0;
END_IF;
END_FUNCTION_BLOCK

FUNCTION FREQUENCY : REAL
VAR_INPUT input : DINT; END_VAR
FREQUENCY := __FREQUENCY(input);
END_FUNCTION

FUNCTION_BLOCK PULSE_TRAIN
VAR_INPUT execute, stop : BOOL; output, count : DINT; rate : REAL := 1000.0; acceleration : REAL; END_VAR
VAR_OUTPUT busy, done, error : BOOL; sent : DINT; END_VAR
VAR was_executing : BOOL; END_VAR
done := FALSE;
error := FALSE;
IF execute AND NOT was_executing AND NOT busy AND NOT stop THEN
	busy := __START_TRAIN(output, count, rate, acceleration);
	error := NOT busy;
END_IF;
was_executing := execute;
IF busy THEN
	busy := __FOLLOW_TRAIN(output, stop);
	sent := __SENT(output);
	done := NOT busy AND sent = count;
	error := NOT busy AND NOT done AND NOT stop;
END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK PULSE_WAVE
VAR_INPUT enable : BOOL; output : DINT; rate : REAL := 1000.0; duty : REAL := 50.0; END_VAR
VAR_OUTPUT error : BOOL; END_VAR
VAR is_on : BOOL; END_VAR
error := FALSE;
IF enable THEN
	is_on := __WAVE(output, rate, duty);
	error := NOT is_on;
ELSIF is_on THEN
	is_on := __FOLLOW_TRAIN(output, TRUE);
END_IF;
END_FUNCTION_BLOCK
