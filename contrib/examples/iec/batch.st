// A batch in a sequential function chart: fill, heat while stirring, hold, and drain.
PROGRAM batch
  VAR
    start AT %IX0.0 : BOOL;
    abort AT %IX0.1 : BOOL;
    full AT %IX0.2 : BOOL;
    empty AT %IX0.3 : BOOL;
    degrees AT %IW0 : INT;
    inlet AT %QX0.0 : BOOL;
    heater AT %QX0.1 : BOOL;
    stirrer AT %QX0.2 : BOOL;
    outlet AT %QX0.3 : BOOL;
    thermostat : TWO_POINT;
  END_VAR
  VAR RETAIN
    hold_time : TIME := T#5m;
    batches : DINT;
  END_VAR

  INITIAL_STEP idle : END_STEP
  TRANSITION FROM idle TO filling := start AND empty AND NOT abort; END_TRANSITION

  STEP filling : inlet(N); END_STEP
  TRANSITION FROM filling TO draining := abort; END_TRANSITION
  TRANSITION FROM filling TO heating := full AND NOT abort; END_TRANSITION

  STEP heating : stirrer(N); regulate(N); END_STEP
  TRANSITION FROM heating TO draining := abort; END_TRANSITION
  TRANSITION FROM heating TO holding := degrees >= 80 AND NOT abort; END_TRANSITION

  STEP holding : stirrer(N); regulate(N); END_STEP
  TRANSITION FROM holding TO draining := abort; END_TRANSITION
  TRANSITION FROM holding TO finished := holding.T >= hold_time AND NOT abort; END_TRANSITION

  STEP finished : count_batch(P); heater_off(P); END_STEP
  TRANSITION FROM finished TO draining := TRUE; END_TRANSITION

  STEP draining : outlet(N); heater_off(P); END_STEP
  TRANSITION FROM draining TO idle := empty; END_TRANSITION

  ACTION regulate :
    thermostat(in := degrees, on_at := 78.0, off_at := 82.0, Q => heater);
  END_ACTION
  ACTION heater_off : heater := FALSE; END_ACTION
  ACTION count_batch : batches := batches + 1; END_ACTION
END_PROGRAM
