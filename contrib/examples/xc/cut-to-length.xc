; Cuts a running web to length. A measuring wheel turns an encoder on X0 and X1, and the knife
; fires at the very count, however long the scan. Y0 steps the feed roller.
TAG run    X10   "Run switch"
TAG knife  Y2    "Knife solenoid"
TAG length D4000.i32 "Length of a piece, in encoder edges"
TAG pieces D4010 "Pieces cut"
TAG alarm  Y3    "Edges were lost, or the feed cannot run"

INIT FD8241 4            ; count all four edges
INIT D4000.i32 2000 0    ; one segment

; The feed ramps to 5000 steps a second, and down again when the switch opens.
LD run
ANI alarm
DPLSR K5000 H7FFFFFFF K200 Y0

LD M8000
OUT C630 K0 length

; The stroke takes 30 ms.
LD knife
STR T600 K30

LD<> D8185 K0
OR<> D8186 K0
OUT alarm
FEND

; The end of C630's first segment.
I2501
LD M8000
SET knife
RST C630
INC pieces
IRET

; T600 has closed.
I3001
LD M8000
RST knife
IRET
