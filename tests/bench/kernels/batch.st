(* 24 mixers, each a sequence with a timer and an edge, which fills, stirs and drains. *)
FUNCTION_BLOCK mixer
  VAR_INPUT start : BOOL; inflow : INT; END_VAR
  VAR_OUTPUT filling, draining : BOOL; batches : DINT; END_VAR
  VAR phase, level : INT; started : R_TRIG; stirred : TON; END_VAR
  started(CLK := start);
  stirred(IN := phase = 2, PT := T#75ms);
  CASE phase OF
    0: IF started.Q THEN phase := 1; END_IF;
    1: level := level + inflow;
       IF level >= 1000 THEN phase := 2; END_IF;
    2: IF stirred.Q THEN phase := 3; END_IF;
    3: level := MAX(level - 150, 0);
       IF level = 0 THEN batches := batches + 1; phase := 0; END_IF;
  END_CASE;
  filling := phase = 1;
  draining := phase = 3;
END_FUNCTION_BLOCK

PROGRAM main
  VAR mixers : ARRAY[1..24] OF mixer; i : INT; scans, total : DINT; END_VAR
  scans := scans + 1;
  total := 0;
  FOR i := 1 TO 24 DO
    mixers[i](start := (scans + i) MOD 16 < 3, inflow := 40 + 7 * i);
    total := total + mixers[i].batches;
  END_FOR;
END_PROGRAM
