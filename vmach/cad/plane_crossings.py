"""Where arcs cross, by the kernel's closed forms for lines and circles."""

import numpy as np
from OCP.gp import gp_Ax2d, gp_Circ2d, gp_Dir2d, gp_Lin2d, gp_Pnt2d
from OCP.IntAna2d import IntAna2d_AnaIntersection

from vmach.errors import KernelError
from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Ints, Points
from vmach.geometry.crossings import CORNER_SLACK

# How far a crossing may lie off either arc, in mm. Far centres cost digits.
ASTRAY = 1e-9


def crossings(first: Arcs, second: Arcs) -> tuple[Ints, Points]:
    """Crossings of first[i] with second[i]: each one's i, and its place."""
    pairs, places = [], []
    for pair, curves in enumerate(zip(_curves(first), _curves(second), strict=True)):
        # The kernel takes a line before a circle.
        found = IntAna2d_AnaIntersection(*sorted(curves, key=lambda c: isinstance(c, gp_Circ2d)))
        if not found.IsDone() or found.IdenticalElements():
            raise KernelError("two edges coincide")
        for number in range(1, found.NbPoints() + 1):
            pairs.append(pair)
            places.append(complex(*found.Point(number).Value().Coord()))
    owner, points = np.array(pairs, int), np.array(places, complex)
    both, twice = Arcs.joined([first[owner], second[owner]]), np.tile(points, 2)
    inside = (np.abs(both.parameter(twice)) <= both.reach + CORNER_SLACK).reshape(2, -1).all(axis=0)
    if not inside.any() or np.abs(both.offset(twice)).reshape(2, -1)[:, inside].max() > ASTRAY:
        raise KernelError("a crossing is ill-conditioned")
    return owner[inside], points[inside]


def _curves(arcs: Arcs) -> list[gp_Lin2d | gp_Circ2d]:
    curves: list[gp_Lin2d | gp_Circ2d] = []
    rows = arcs.middle.tolist(), arcs.direction.tolist(), arcs.curvature.tolist()
    for middle, direction, curvature in zip(*rows, strict=True):
        origin = middle + 1j * direction / curvature if curvature else middle
        axis = gp_Ax2d(gp_Pnt2d(origin.real, origin.imag), gp_Dir2d(direction.real, direction.imag))
        curves.append(gp_Circ2d(axis, 1 / abs(curvature)) if curvature else gp_Lin2d(axis))
    return curves
