"""A machine's whole motion, as a control runs it: straight in every axis from row to row."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from vmach.geometry.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Motion:
    axes: Mapping[str, Floats]
    time: Floats
    rapid: Mask  # whether the move to each row is one
    line: Ints | None = None  # of each row, in the program that it was read from

    @classmethod
    def fed(cls, axes: Mapping[str, Floats], time: Floats) -> Self:
        """At feed from the first row on."""
        return cls(axes, time, np.arange(len(time)) == 0)

    def __len__(self) -> int:
        return len(self.time)

    def at(self, place: Floats) -> dict[str, Floats]:
        """The axes at rows that need not be whole."""
        rows = np.arange(len(self))
        return {letter: np.interp(place, rows, values) for letter, values in self.axes.items()}
