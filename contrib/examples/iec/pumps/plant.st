// The sump that station.st drains: 2 square metres, with two pumps of 40 litres a second each.
{dialect standard}
PROGRAM sump
  VAR_INPUT
    run1, run2 : BOOL;
    speed : REAL;
  END_VAR
  VAR_OUTPUT
    level_raw : REAL;
    running1, running2 : BOOL;
  END_VAR
  VAR
    inflow : REAL := 25.0;            // in litres a second
    depth : LREAL := 1.5;             // in metres
    jammed1, jammed2 : BOOL; (* nowarn: scenarios set them *)
    outflow : REAL;
    last : TIME;
  END_VAR

  running1 := run1 AND NOT jammed1;
  running2 := run2 AND NOT jammed2;
  outflow := (BOOL_TO_REAL(running1) + BOOL_TO_REAL(running2)) * 40.0 * speed / 100.0;
  depth := LIMIT(0.0, depth + (inflow - outflow) / 2000.0 * TIME_TO_LREAL(TIME() - last) / 1000.0, 5.0);
  last := TIME();
  level_raw := LREAL_TO_REAL(4000.0 + depth * 3200.0);
END_PROGRAM
