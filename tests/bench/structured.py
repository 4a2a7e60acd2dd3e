"""A seeded plant in Structured Text: many blocks that all differ, each with one instance."""

import random

FIELDS = 4
HEAD = """FUNCTION_BLOCK unit{number}
  VAR_INPUT enable : BOOL; reading : DINT; END_VAR
  VAR_OUTPUT ready : BOOL; result : DINT; END_VAR
  VAR b0, b1, b2, b3 : BOOL; n0, n1, n2, n3 : DINT; r0, r1, r2, r3 : REAL; END_VAR
  VAR table : ARRAY[0..7] OF DINT; i, phase : INT; delay : TON; rise : R_TRIG; END_VAR
"""
TAIL = "  ready := b0;\n  result := n0;\nEND_FUNCTION_BLOCK\n"
STATEMENTS = [
    "b{a} := (b{b} OR enable) AND NOT b{c};",
    "b{a} := n{b} > {k} AND r{c} < {k}.5;",
    "n{a} := (n{b} * {k} + reading) MOD 10007;",
    "r{a} := r{b} * 0.5 + DINT_TO_REAL(n{c}) / {k}.0;",
    "r{a} := LIMIT(0.0, r{b} - {k}.25, 100.0);",
    "delay(IN := b{a}, PT := T#{k}ms);\nb{b} := delay.Q;",
    "rise(CLK := b{a});\nIF rise.Q THEN\n  n{b} := n{b} + 1;\nEND_IF;",
    "IF n{a} > {k} THEN\n  n{b} := n{c} - {k};\nELSIF b{a} THEN\n  b{c} := FALSE;\nEND_IF;",
    "FOR i := 0 TO 7 DO\n  table[i] := (table[i] + n{a}) / 2;\nEND_FOR;",
    "CASE phase OF\n  0: IF b{a} THEN phase := 1; END_IF;\n  1: n{b} := {k}; phase := 2;\nELSE phase := 0;\nEND_CASE;",
]
LINES_OF_A_BLOCK = 100


def block(number: int, chance: random.Random) -> str:
    text = HEAD.format(number=number)
    while text.count("\n") + TAIL.count("\n") + 3 < LINES_OF_A_BLOCK:
        a, b, c = chance.sample(range(FIELDS), 3)
        text += chance.choice(STATEMENTS).format(a=a, b=b, c=c, k=chance.randint(2, 99)) + "\n"
    return text + TAIL


def generate(lines: int, seed: int = 1) -> str:
    """About that many lines."""
    chance, numbers = random.Random(seed), range(lines // LINES_OF_A_BLOCK)
    return "".join(
        [
            *(block(number, chance) for number in numbers),
            "PROGRAM main\nVAR passed : DINT;\n",
            *(f"  u{number} : unit{number};\n" for number in numbers),
            "END_VAR\npassed := passed + 1;\n",
            *(f"u{number}(enable := passed > {number}, reading := passed, result => passed);\n" for number in numbers),
            "END_PROGRAM\n",
        ]
    )
