"""The nominal flank: what the cut is measured against, and what the engine never sees."""

import math
from dataclasses import dataclass

import numpy as np

from vmach.gears.involute_gear import InvoluteGear
from vmach.geometry.arrays import Floats, Mask, Points, cross, dot


@dataclass(frozen=True)
class Flank:
    """One side of a tooth space: `hand` is +1 at the larger arc length and -1 at the smaller.

    A flank point is named by its `roll` λ, its distance from the pitch point along the line
    of action while it is generated. Roll grows from the tip to the root.
    """

    gear: InvoluteGear
    space: int  # from 0
    hand: int

    @property
    def tooth(self) -> int:
        """The number, from 1, of the tooth that this flank belongs to."""
        return (self.space - (self.hand < 0)) % self.gear.teeth + 1

    def arc_length(self, roll: Floats) -> Floats:
        """Where the pitch point stands while that point is generated."""
        gear = self.gear
        rolled = gear.half_space - roll / math.cos(gear.pressure_angle)
        return gear.phase + self.space * gear.pitch + self.hand * rolled

    def locate(self, roll: Floats) -> tuple[Points, Points]:
        """Flank points, and their unit normals out of the material."""
        pitch_point, inward = line_of_action(self.gear, self.arc_length(roll), self.hand)
        return pitch_point + roll * inward, -inward

    def stretch(self, roll: Floats) -> Floats:
        """Flank length per unit roll, 1 at the pitch curve. It vanishes at a cusp."""
        convexity = self.gear.convexity(self.arc_length(roll))
        return 1 - roll * convexity / math.sin(self.gear.pressure_angle)

    def project(self, points: Points, low: float, high: float) -> tuple[Floats, Floats, Mask]:
        """Each point's foot as a roll, its deviation, and whether the foot is in the range."""
        table = np.linspace(low, high, 48)
        roll = table[np.abs(points[:, None] - self.locate(table)[0]).argmin(axis=1)]
        angle = self.gear.pressure_angle
        sense = self.hand * self.gear.side
        for _ in range(6):
            foot, normal = self.locate(roll)
            gap = points - foot
            convexity = self.gear.convexity(self.arc_length(roll))
            rate = (math.sin(angle) + convexity * (dot(gap, normal) - roll)) / math.cos(angle)
            roll = np.clip(roll - sense * cross(normal, gap) / np.maximum(rate, 1e-3), low, high)
        foot, normal = self.locate(roll)
        aside = np.abs(cross(normal, points - foot))
        return roll, dot(points - foot, normal), aside < 1e-5 * self.gear.module


def line_of_action(gear: InvoluteGear, s: Floats, hand: int) -> tuple[Points, Points]:
    """The pitch point, and the direction in which the rack presses on flanks of one hand."""
    point, tangent, normal = gear.curve.frame(s)
    angle = gear.pressure_angle
    return point, hand * math.cos(angle) * tangent - gear.side * math.sin(angle) * normal


def flanks_of_tooth(gear: InvoluteGear, index: int) -> tuple[Flank, Flank]:
    """The flanks at the smaller and the larger arc length, of a tooth counted from 0."""
    return Flank(gear, index, 1), Flank(gear, index + 1, -1)
