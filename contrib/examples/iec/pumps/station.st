(*
 * A sump with two pumps on variable-speed drives. A PI loop holds the level with the lead pump, the lag pump joins
 * when one cannot keep up, and the pump with fewer hours leads next.
 *
 *     rungctl test station.st station.test
 *     rungd --plant plant.st station.st
 *)

FUNCTION_BLOCK pump
  VAR_INPUT
    wanted, confirmed, acknowledge : BOOL;
  END_VAR
  VAR_OUTPUT
    run : BOOL;
  END_VAR
  VAR_OUTPUT RETAIN
    failed : BOOL;                    // it did not confirm; latched until acknowledged
  END_VAR
  VAR_OUTPUT
    hours : REAL;
  END_VAR
  VAR
    unconfirmed : TON;
    meter : RUN_HOURS;
  END_VAR

  unconfirmed(IN := run AND NOT confirmed, PT := T#3s);
  failed := unconfirmed.Q OR (failed AND NOT acknowledge);
  run := wanted AND NOT failed;
  meter(running := confirmed, hours => hours);
END_FUNCTION_BLOCK

PROGRAM station
  VAR
    level_raw AT %IW0 : INT;          // the 4-20 mA transmitter, in microamps
    running1 AT %IX0.0 : BOOL;        // from the drives
    running2 AT %IX0.1 : BOOL;
    acknowledge AT %IX0.2 : BOOL;     // a push button
    run1 AT %QX0.0 : BOOL;
    run2 AT %QX0.1 : BOOL;
    alarm AT %QX0.2 : BOOL;           // the lamp
    speed AT %QW0 : INT;              // for both drives, in percent

    level : REAL;                     // in metres
    pump1, pump2 : pump;
    smooth : FILTER;
    pumping, helping : TWO_POINT;
    control : PID_CONTROL;
    second_leads : BOOL;
  END_VAR
  VAR RETAIN
    setpoint : REAL := 2.0;           // in metres
    too_high, sensor_failed : BOOL;   // latched until acknowledged
  END_VAR

  // A broken wire must not look like an empty sump, so the last good level stands, and the pumps stop.
  IF level_raw >= 3600 AND level_raw <= 21000 THEN
    smooth(in := SCALE(level_raw, 4000.0, 20000.0, 0.0, 5.0), lag := T#1s, out => level);
    sensor_failed := sensor_failed AND NOT acknowledge;
  ELSE
    sensor_failed := TRUE;
  END_IF;
  too_high := level > 4.0 OR (too_high AND NOT acknowledge);

  pumping(in := level, on_at := setpoint, off_at := 0.8);
  helping(in := level, on_at := setpoint + 1.0, off_at := setpoint - 0.3);
  IF pump1.failed OR pump2.failed THEN
    second_leads := pump1.failed;
  ELSIF NOT pumping.Q THEN
    second_leads := pump2.hours < pump1.hours;
  END_IF;

  pump1(wanted := NOT sensor_failed AND SEL(second_leads, pumping.Q, helping.Q),
        confirmed := running1, acknowledge := acknowledge, run => run1);
  pump2(wanted := NOT sensor_failed AND SEL(second_leads, helping.Q, pumping.Q),
        confirmed := running2, acknowledge := acknowledge, run => run2);

  control(setpoint := setpoint, actual := level, direct := TRUE, gain := 80.0, integral_time := T#60s,
          out_low := 30.0, manual := NOT (run1 OR run2), manual_out := 30.0);
  speed := SEL(run1 OR run2, 0, REAL_TO_INT(control.out));
  alarm := too_high OR sensor_failed OR pump1.failed OR pump2.failed;
END_PROGRAM
