"""Gears that a given shaper cutter cannot cut."""

import math

import numpy as np

from vmach.errors import InputError
from vmach.gears.involute_gear import InvoluteGear
from vmach.geometry.arrays import Points
from vmach.tools.shaper_cutter import ShaperCutter


def check_bends(gear: InvoluteGear, cutter: ShaperCutter) -> None:
    """Refuses a cutter that cannot roll through the tightest concave stretch."""
    convexity = gear.convexity(gear.curve.stations)
    if convexity.min() * cutter.pitch_radius > -1 + 1e-6:
        return
    radius = -1 / convexity.min()
    most = math.ceil(2 * radius / gear.module * (1 - 1e-6)) - 1
    remedy = f"Use a cutter of at most {most} teeth" if most >= 4 else "No cutter fits"
    raise InputError(
        f"tool.teeth: a cutter of {cutter.teeth} teeth (pitch radius {cutter.pitch_radius:g} mm) "
        f"is too large for the concave bend of radius {radius:.2f} mm at "
        f"{gear.curve.place(gear.curve.stations[convexity.argmin()])}. "
        f"{remedy}; a gentler pitch curve, or more gear teeth of a smaller module, would also do."
    )


def root_diameter(gear: InvoluteGear, cutter: ShaperCutter, centres: Points) -> float:
    """The circle about the work axis that the cutter's tips just reach."""
    distance = np.abs(centres)
    if gear.internal:
        return 2 * float(distance.max() + cutter.outer_radius)
    return 2 * float(distance.min() - cutter.outer_radius)


def check_rim(gear: InvoluteGear, roots: float) -> None:
    """Refuses a bore or a ring's outside that reaches the circle of diameter `roots`."""
    if gear.internal and gear.rim_diameter and gear.rim_diameter <= roots + 1e-3:
        raise InputError(
            f"gear.outer_diameter: {gear.rim_diameter:g} mm reaches the tooth roots. "
            f"Use more than {roots:.3f} mm, or leave it out."
        )
    if not gear.internal and roots <= 1e-3:
        raise InputError(
            "gear.teeth: the tooth roots would reach the gear's axis. Use more teeth, or a pitch "
            "curve that keeps further from the axis."
        )
    if not gear.internal and gear.rim_diameter and gear.rim_diameter >= roots - 1e-3:
        raise InputError(
            f"gear.bore: {gear.rim_diameter:g} mm reaches the tooth roots. "
            f"Use less than {roots:.3f} mm."
        )
