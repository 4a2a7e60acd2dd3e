(* A belt of 40 parcels, which moves on in each scan. Their weights are added up by lane. *)
TYPE parcel : STRUCT weight : DINT; lane : INT; is_heavy : BOOL; END_STRUCT; END_TYPE

PROGRAM main
  VAR belt : ARRAY[1..40] OF parcel; lanes : ARRAY[0..3] OF DINT; seed, heavy, check : DINT; i : INT; END_VAR
  FOR i := 40 TO 2 BY -1 DO
    belt[i] := belt[i - 1];
  END_FOR;
  seed := (seed * 1021 + 24631) MOD 116640;
  belt[1].weight := seed / 16;
  belt[1].lane := DINT_TO_INT(seed / 100 MOD 4);
  belt[1].is_heavy := belt[1].weight > 6000;
  heavy := 0;
  FOR i := 0 TO 3 DO
    lanes[i] := 0;
  END_FOR;
  FOR i := 1 TO 40 DO
    lanes[belt[i].lane] := lanes[belt[i].lane] + belt[i].weight;
    heavy := heavy + BOOL_TO_DINT(belt[i].is_heavy);
  END_FOR;
  check := (check + lanes[0] + 2 * lanes[3] + heavy) MOD 999983;
END_PROGRAM
