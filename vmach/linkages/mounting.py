"""Mountings of an eccentric cutter that keep its return stroke clear of the teeth.

The cutter backs off along the line of centres. It moves into a flank that it touches once that
line leans further from the normal than the pressure angle. The search keeps below that lean; it
only proposes, and the gouge itself is measured on the cut.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vmach.gears.flank import line_of_action
from vmach.geometry.arrays import Floats, Mask, Points, dot, unit
from vmach.linkages.rolling import Rolling

# The return stroke leaves each flank at this angle or more.
CLEARANCE = math.radians(1)
LARGEST_OFFSET = 2.0  # in pitch radii of the cutter
# In order of preference.
_PHASES = 180.0 + np.array(sorted(range(-180, 180, 5), key=abs))


@dataclass(frozen=True)
class Mounting:
    """The pivot lies `offset` mm from the cutter's centre, `phase` degrees from its first tooth."""

    offset: float
    phase: float

    @property
    def pivot(self) -> complex:
        return cmath.rect(self.offset, math.radians(self.phase))


@dataclass(frozen=True)
class Segment:
    """A stretch of the pitch curve, and the smallest mounting that serves it, if any does."""

    start: float
    end: float
    mounting: Mounting | None


def find_mountings(
    rolling: Rolling, passes: Sequence[float], relief: float, phase: float | None = None
) -> list[Segment]:
    """One segment if one mounting serves the whole gear, or else a few."""
    gear = rolling.gear
    s = np.linspace(0, gear.curve.perimeter, int(np.clip(12 * gear.teeth, 720, 3000)) + 1)
    offsets = np.round(np.linspace(0, LARGEST_OFFSET, 65) * rolling.cutter.pitch_radius, 3)
    phases = _PHASES if phase is None else np.array([phase])
    pivots = np.outer(offsets, np.exp(1j * np.radians(phases)))
    # Stock protects the part from the passes that stay further off than the relief moves.
    close = [index for index, far in enumerate(passes) if far - passes[-1] <= relief / 2]
    revolutions = [s + index * gear.curve.perimeter for index in close]
    clear = np.array([_is_clear(rolling, revolutions, row) for row in pivots])

    def segment(first: int, last: int) -> Segment:
        serving = np.argwhere(clear[:, :, first : last + 1].all(axis=2))
        found = [Mounting(float(offsets[i]), float(phases[j])) for i, j in serving[:1]]
        return Segment(float(s[first]), float(s[last]), found[0] if found else None)

    whole = segment(0, len(s) - 1)
    if whole.mounting:
        return [whole]
    segments = []
    for first, last in pairwise(_lobe_bounds(rolling, s)):
        lobe = segment(first, last)
        halves = [segment(a, b) for a, b in pairwise(_upright(rolling, s, first, last))]
        segments += [lobe] if lobe.mounting else halves
    return segments


def _is_clear(rolling: Rolling, revolutions: list[Floats], pivots: Points) -> Mask:
    """For each pivot and each place on the curve, whether the return stroke leaves both flanks."""
    gear = rolling.gear
    clear = np.ones((len(pivots), len(revolutions[0])), bool)
    for s in revolutions:
        mesh = rolling.mesh(s)
        outward = unit(mesh.centre + pivots[:, None] * np.exp(1j * mesh.angle))
        for hand in (1, -1):
            _, pressing = line_of_action(gear, s - hand * mesh.lag, hand)
            clear &= gear.side * dot(outward, pressing) <= -math.sin(CLEARANCE)
    return clear


def _lobe_bounds(rolling: Rolling, s: Floats) -> list[int]:
    """The ends of the curve, and the crests of its radius between them."""
    rising = _is_rising(rolling, s)
    return _with_ends(np.flatnonzero(rising[:-1] & ~rising[1:]) + 1, 0, len(s) - 1)


def _upright(rolling: Rolling, s: Floats, first: int, last: int) -> list[int]:
    """The ends of a stretch, and the places between them where the normal is radial."""
    rising = _is_rising(rolling, s[first : last + 1])
    return _with_ends(first + np.flatnonzero(rising[:-1] != rising[1:]) + 1, first, last)


def _is_rising(rolling: Rolling, s: Floats) -> Mask:
    point, tangent, _ = rolling.gear.curve.frame(s)
    return dot(point, tangent) > 1e-9 * np.abs(point)


def _with_ends(bounds: Floats, first: int, last: int) -> list[int]:
    return [first, *(int(bound) for bound in bounds if first + 3 < bound < last - 3), last]
