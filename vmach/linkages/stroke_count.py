"""How many strokes a tolerance needs."""

import math

import numpy as np

from vmach.linkages.shaping import ShapingLinkage

# The rest of the tolerance is left for the arcs that stand for the cutter's involute.
SHARE_OF_TOLERANCE = 0.85
FEWEST_PER_TOOTH = 8


def strokes_for(linkage: ShapingLinkage, tolerance: float) -> int:
    """The fewest strokes, a whole number per tooth, whose cut marks stay within tolerance.

    Between strokes Δs apart stands a ridge g″·Δs²/8 high, where g″ is how fast the cutter's
    flank accelerates away from the point that it has just generated.
    """
    gear, cutter = linkage.rolling.gear, linkage.rolling.cutter
    trial = max(4 * gear.teeth, 1000)
    stations = linkage.stations(trial, 0)
    convexity = gear.convexity((stations[1:] + stations[:-1]) / 2)[:, None]
    sine = math.sin(gear.pressure_angle)
    roll = np.linspace(*cutter.involute_range, 32) - cutter.pitch_radius * sine
    roll = np.maximum(roll, -2 * abs(gear.tip_height) / sine)
    turning = convexity + 1 / cutter.pitch_radius
    retreat = turning * (sine - roll * convexity) * (sine + roll / cutter.pitch_radius) / sine
    ridge = float((retreat.max(axis=1) * np.diff(stations) ** 2).max() / 8)
    needed = trial * math.sqrt(ridge / (SHARE_OF_TOLERANCE * tolerance))
    return gear.teeth * max(math.ceil(needed / gear.teeth), FEWEST_PER_TOOTH)
