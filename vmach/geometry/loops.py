"""Closed loops from unordered arcs."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from vmach.errors import KernelError
from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Ints, Points, xy

# Pieces from two cells meet only as well as their separate Booleans agree.
WIDEST_JOINT = 1e-3


def ordered_loops(arcs: Arcs) -> list[Arcs]:
    """The arcs end to start, the loop of largest area first. Holes run clockwise."""
    successor = _successors(arcs)
    joined = Arcs(arcs.start, arcs.start[successor], arcs.curvature, arcs.surface)
    following, seen = successor.tolist(), [False] * len(arcs)
    loops = []
    for edge in range(len(arcs)):
        members = []
        while not seen[edge]:
            seen[edge] = True
            members.append(edge)
            edge = following[edge]
        if len(members) > 1:
            loops.append(joined[np.array(members)])
    return sorted(loops, key=lambda loop: -abs(loop.area(loop.start[0])))


def _successors(arcs: Arcs) -> Ints:
    """Pairs ends with starts, the closest first, so that loops may touch at a point."""
    successor = np.full(len(arcs), -1)
    ends = starts = np.arange(len(arcs))
    while len(ends):
        gap, nearest = KDTree(xy(arcs.start[starts])).query(xy(arcs.end[ends]))
        order = np.argsort(gap, kind="stable")
        winners = order[np.unique(nearest[order], return_index=True)[1]]
        winners = winners[gap[winners] <= WIDEST_JOINT]
        if not len(winners):
            place = arcs.end[ends[0]]
            raise KernelError(f"The cut outline is open at ({place.real:.4f}, {place.imag:.4f}).")
        successor[ends[winners]] = starts[nearest[winners]]
        ends, starts = np.delete(ends, winners), np.delete(starts, nearest[winners])
    return successor


def polyline(loop: Arcs, spacing: float = np.inf, sagitta: float = np.inf) -> Points:
    """Points along ordered arcs, with every corner and the last end among them."""
    pieces = loop.refined(spacing, sagitta)
    return np.append(pieces.start, pieces.end[-1])


def polygon(loop: Arcs, sagitta: float) -> shapely.Polygon:
    return shapely.Polygon(xy(loop.refined(sagitta=sagitta).start))


def kinks(loop: Arcs) -> Points:
    """The angle through which a loop turns at each arc's start. Convex corners are positive."""
    leaving = loop.direction * np.exp(-0.5j * loop.turn)
    arriving = np.roll(loop.direction * np.exp(0.5j * loop.turn), 1)
    return np.angle(leaving / arriving)
