"""The blank of a cycloid disc: its outline plus stock."""

import numpy as np

from vmach.gears.blank import Blank, Cell, are_disjoint
from vmach.gears.cycloid import Cycloid
from vmach.geometry.arcs import Arcs, Surface

# The station of the wall between two cells. It is beside the tip, where a ridge often lies.
WALL = 0.4871


def disc_blank(
    disc: Cycloid, stock: float, bore: float | None, width: float, error: float
) -> Blank:
    """One cell for each root, and a core."""
    first = Arcs.fitted(lambda station: disc.offset(station, stock), WALL - 1, WALL, error)
    turns = np.exp(2j * np.pi * np.arange(disc.lobes) / disc.lobes)
    outline = Arcs.joined(first.moved(turn) for turn in turns)
    foot = 0.8 * disc.root_radius * first.end[-1] / abs(first.end[-1])
    walls = Arcs.chain([first.end[-1], foot, foot / turns[1], first.start[0]], 0, Surface.WALL)
    cells = [Cell(Arcs.joined([first, walls]).moved(turn), 0, turn) for turn in turns]
    if disc.lobes > 2 and are_disjoint(cells, disc.eccentricity, False):
        cells.append(Cell(Arcs.chain(foot * np.append(turns, 1), surface=Surface.WALL)))
    else:
        cells = [Cell(outline)]
    rim = Arcs.circle(bore / 2).reversed() if bore else Arcs.joined([])
    return Blank(outline, rim, width, tuple(cells))
