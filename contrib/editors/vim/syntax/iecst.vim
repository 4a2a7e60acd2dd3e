" IEC 61131-3 Structured Text. Copy this folder's contents into ~/.vim.
if exists("b:current_syntax")
  finish
endif

syntax case ignore
syntax keyword iecstStructure PROGRAM FUNCTION FUNCTION_BLOCK CONFIGURATION RESOURCE TYPE STRUCT VAR STEP TRANSITION
syntax keyword iecstStructure ACTION END_PROGRAM END_FUNCTION END_FUNCTION_BLOCK END_CONFIGURATION END_RESOURCE END_TYPE
syntax keyword iecstStructure END_STRUCT END_VAR END_STEP END_TRANSITION END_ACTION VAR_INPUT VAR_OUTPUT VAR_IN_OUT
syntax keyword iecstStructure VAR_TEMP VAR_GLOBAL VAR_EXTERNAL VAR_CONFIG INITIAL_STEP TASK WITH ON FROM RETAIN
syntax keyword iecstStructure NON_RETAIN PERSISTENT CONSTANT AT
syntax keyword iecstStatement IF THEN ELSIF ELSE END_IF CASE OF END_CASE FOR TO BY DO END_FOR WHILE END_WHILE REPEAT
syntax keyword iecstStatement UNTIL END_REPEAT EXIT CONTINUE RETURN
syntax keyword iecstType BOOL BYTE WORD DWORD LWORD SINT INT DINT LINT USINT UINT UDINT ULINT REAL LREAL TIME LTIME
syntax keyword iecstType DATE TOD TIME_OF_DAY DT DATE_AND_TIME STRING WSTRING CHAR WCHAR ARRAY POINTER REF_TO
syntax keyword iecstOperator AND OR XOR NOT MOD
syntax keyword iecstBoolean TRUE FALSE
syntax match iecstNumber "\<\d[0-9_]*\(#[0-9a-f_]\+\|\.\d[0-9_]*\(e[+-]\=\d\+\)\=\)\="
syntax match iecstNumber "\<\(l\=t\|l\=tod\|l\=dt\|l\=d\)#[-0-9a-z_.:]\+"
syntax match iecstLocation "%[iqm][xbwdl]\=[0-9.]\+"
syntax region iecstString start=+'+ skip=+\$.+ end=+'+ oneline
syntax region iecstString start=+"+ skip=+\$.+ end=+"+ oneline
syntax region iecstPragma start="{" end="}"
syntax region iecstComment start="(\*" end="\*)" contains=@Spell
syntax match iecstComment "//.*" contains=@Spell

highlight default link iecstStructure Structure
highlight default link iecstStatement Statement
highlight default link iecstType Type
highlight default link iecstOperator Operator
highlight default link iecstBoolean Boolean
highlight default link iecstNumber Number
highlight default link iecstString String
highlight default link iecstComment Comment
highlight default link iecstLocation Identifier
highlight default link iecstPragma PreProc

let b:current_syntax = "iecst"
