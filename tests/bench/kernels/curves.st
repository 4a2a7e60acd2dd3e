(* 16 sensors: each reading goes through a curve of 9 points, then a limit on its rate of change. *)
FUNCTION ramp : REAL
  VAR_INPUT now, wanted, most : REAL; END_VAR
  ramp := now + LIMIT(-most, wanted - now, most);
END_FUNCTION

PROGRAM main
  VAR
    xs : ARRAY[0..8] OF REAL := [0.0, 100.0, 250.0, 500.0, 900.0, 1500.0, 2300.0, 3200.0, 4096.0];
    ys : ARRAY[0..8] OF REAL := [-40.0, -22.0, -5.0, 12.0, 31.0, 55.0, 82.0, 113.0, 150.0];
    shown : ARRAY[0..15] OF REAL;
    scans : DINT; i, k : INT; x, y, sum : REAL;
  END_VAR
  scans := (scans + 1) MOD 4096;
  sum := 0.0;
  FOR i := 0 TO 15 DO
    x := DINT_TO_REAL((scans * 3 + i * 257) MOD 4096);
    k := 1;
    WHILE xs[k] < x DO
      k := k + 1;
    END_WHILE;
    y := ys[k - 1] + (ys[k] - ys[k - 1]) * (x - xs[k - 1]) / (xs[k] - xs[k - 1]);
    shown[i] := ramp(shown[i], y, 0.5);
    sum := sum + shown[i];
  END_FOR;
END_PROGRAM
