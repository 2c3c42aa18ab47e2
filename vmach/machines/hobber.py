"""The hobbing machine: centre distance X, hob shift Y, feed Z, swivel A, hob B and work C."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from vmach.geometry.arrays import Floats, Ints

# Straight lines join poses that lie this many radians of the work apart, or closer.
WORK_STEP = 0.002


@dataclass(frozen=True)
class HobMotion:
    """One pass, as poses at equal steps of the hob's angle, seen from the machine.

    The hob's axis lies along (0, cos A, sin A) through `centre`. A cut is a gash facing the work.
    """

    swivel: float
    centre: Floats  # (n, 3)
    work_angle: Floats  # (n,), radians
    hob_angle: Floats  # (n,), radians, right-handed about the hob's axis
    cuts: Ints  # the pose of each cut


def cut_angles(hob_angle: Floats, gashes: int) -> Floats:
    """The hob angle in degrees at each cut that has a quarter turn of motion on either side."""
    sense = np.sign(hob_angle[-1] - hob_angle[0])
    first, last = (sense * hob_angle[[0, -1]] + [91, -91]) * gashes / 360
    return sense * np.arange(math.ceil(first), math.floor(last) + 1) * 360 / gashes


def hob_motion(axes: Mapping[str, Floats], gashes: int) -> HobMotion:
    """From the axis values of one pass, in which the hob turns one way."""
    swivel, cuts = math.radians(axes["A"][0]), cut_angles(axes["B"], gashes)
    sense = np.sign(cuts[-1] - cuts[0])
    fastest = np.abs(np.diff(axes["C"]) / np.diff(axes["B"])).max() * 2 * math.pi / gashes
    steps = int(np.clip(math.ceil(fastest / WORK_STEP), 4, 256))
    margin = math.floor(gashes * steps / 4)
    poses = np.arange(-margin, (len(cuts) - 1) * steps + margin + 1)
    angle = cuts[0] + sense * poses * 360 / (gashes * steps)
    table = np.column_stack([axes[name] for name in "XYZC"])
    x, shift, z, work = CubicSpline(sense * axes["B"], table)(sense * angle).T
    centre = np.column_stack([x, shift * math.cos(swivel), z + shift * math.sin(swivel)])
    places = margin + steps * np.arange(len(cuts))
    return HobMotion(swivel, centre, np.radians(work), np.radians(angle), places)
