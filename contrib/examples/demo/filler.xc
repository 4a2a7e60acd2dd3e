; A bottling line: a belt carries bottles under a valve that fills each by weight,
; and every sixth bottle completes a crate.

TAG start    X0    "Start button"
TAG halt     X1    "Stop button"
TAG belt     Y0    "Belt motor"
TAG valve    Y1    "Filling valve"
TAG pusher   Y2    "Crate pusher"
TAG running  M0    "Line is on"
TAG bottle   M1    "Bottle under the valve"
TAG full     M2    "Bottle is full"
TAG travel   T0    "Time between bottles"
TAG stroke   T1    "Pusher stroke"
TAG crate    C320  "Bottles in this crate"
TAG weight   D0    "Grams in the bottle"
TAG target   D4000 "Grams to fill"
TAG bottles  D4002.i32 "Bottles filled"
INIT target 500

; Start and stop
LD   start
OR   running
ANI  halt
OUT  running

; The belt runs unless a bottle waits to be filled
LDI  bottle
OR   full
AND  running
OUT  belt

; Fill to the target weight
LD>= weight target
OUT  full

LD   running
AND  bottle
ANI  full
OUT  valve

; Count bottles and crates; both counts survive a power cut
LDP  full
DINC bottles
OUT  crate K6

LD   crate
OUT  pusher
OUT  stroke K5

LD   stroke
RST  crate

; The rest stands in for the machine: its light barrier and its scales
LD   belt
OUT  travel K6

LD   travel
ALT  bottle
MOV  K0 weight
RST  travel

LD   valve
ANDP M8012
ADD  weight K50 weight
