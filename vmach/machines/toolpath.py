"""Axis values over time, and the tool poses that a machine makes of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vmach.geometry.arrays import Floats, Ints, Mask, Points


@dataclass(frozen=True)
class Toolpath:
    """One row per cut. Only `axes` moves the machine; the rest labels the rows."""

    axes: Mapping[str, Floats]
    time: Floats
    pass_number: Ints
    arc_length: Floats  # of the pitch point
    infeed: Mask
    steady: Mask

    def __len__(self) -> int:
        return len(self.time)

    @property
    def pass_ends(self) -> list[int]:
        """How many cuts are done when each pass ends."""
        return [*(np.flatnonzero(np.diff(self.pass_number)) + 1).tolist(), len(self)]


@dataclass(frozen=True)
class Poses:
    """Where the tool stands in the work frame: its centre, and the direction of its +x."""

    centre: Points
    turn: Points

    def __len__(self) -> int:
        return len(self.centre)

    def __getitem__(self, index: Any) -> "Poses":
        return Poses(self.centre[index], self.turn[index])
