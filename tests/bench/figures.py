"""A measured figure, and how it is printed."""

import dataclasses
from collections.abc import Iterator


@dataclasses.dataclass
class Figure:
    name: str
    unit: str
    value: float
    baseline: float | None = None
    baseline_name: str = ""
    most: float | None = None  # the target, in the unit of `value`
    least: float | None = None

    def is_met(self) -> bool:
        return (self.most is None or self.value <= self.most) and (self.least is None or self.value >= self.least)

    def __str__(self) -> str:
        line = f"{self.name:<48}{rounded(self.value):>8} {self.unit:<3}"
        if self.baseline is not None:
            ratio = f"{self.value / self.baseline:5.2f} x" if self.baseline else "against"
            line += f" {ratio} {rounded(self.baseline)}, {self.baseline_name}"
        for word, target in ("most", self.most), ("least", self.least):
            if target is not None:
                line = f"{line:<96} {'met' if self.is_met() else 'MISSED'}: at {word} {rounded(target)}"
        return line.rstrip()


Figures = Iterator[Figure]


def rounded(value: float) -> str:
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"
