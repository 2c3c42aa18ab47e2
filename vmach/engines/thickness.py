"""The thickness of a chip along the edge that cuts it."""

import numpy as np

from vmach.geometry.arcs import Arcs, Surface
from vmach.geometry.arrays import Floats, dot

# Simpson's rule over five points of each edge. Its ends catch the thickest spot, at a corner.
_NODES = np.linspace(-1, 1, 5)[:, None]
_WEIGHTS = np.array([1, 4, 2, 4, 1])[:, None] / 12


def chip_thickness(cutting: Arcs, free: Arcs) -> tuple[Floats, Floats]:
    """Lengths of cutting edge, and the distance from each to the chip's free surface."""
    real = free[free.surface != Surface.WALL]
    surface = real if len(real) else free
    points = cutting.at(_NODES * cutting.reach).reshape(-1, 1)
    away = points - surface.nearest(points)
    thickness = np.sqrt(dot(away, away).min(axis=1))
    return (_WEIGHTS * cutting.length).ravel(), thickness
