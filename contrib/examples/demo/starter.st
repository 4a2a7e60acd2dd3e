PROGRAM starter
  VAR
    start AT %IX0.0 : BOOL;
    stop  AT %IX0.1 : BOOL;
    motor AT %QX0.0 : BOOL;
    ready AT %QX0.1 : BOOL;
    run_up : TON;
  END_VAR
  motor := (start OR motor) AND NOT stop;
  run_up(IN := motor, PT := T#2s);
  ready := run_up.Q;
END_PROGRAM
