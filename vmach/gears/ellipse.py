"""Elliptical pitch curves of any order."""

import numpy as np

from vmach.gears.pitch_curve import PitchCurve


def ellipse(order: int, eccentricity: float, perimeter: float) -> PitchCurve:
    """r = A(1 − e²)/(1 − e·cos nφ), so the curve's `scale` is its semi-major axis A."""
    return PitchCurve.polar(
        lambda angle: (1 - eccentricity**2) / (1 - eccentricity * np.cos(order * angle)),
        perimeter,
        order,
    )
