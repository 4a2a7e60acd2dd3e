; A conveyor whose buttons and motor are wired to another board, the child.
TAG start X100 "Start button, at the child's X0"
TAG stop X101 "Stop button, normally closed, at the child's X1"
TAG motor Y100 "Conveyor motor, at the child's Y0"
TAG linked M100 "The child answers" ; nowarn: parent.conf binds it
TAG alarm Y0 "Lamp on this board: the child is lost"

; A lost link drops the seal, so the motor does not restart by itself when the link returns.
LD start
OR motor
AND stop
AND linked
OUT motor

LDI linked
OUT alarm
