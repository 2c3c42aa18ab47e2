"""Any hob cut as solids, without cutting all that came before it.

Of the thousands of earlier sweeps only a few bound a chip. They are found by asking which one
holds a point of the solid's surface most deeply, subtracting it, and asking again.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from OCP.TopAbs import TopAbs_SOLID
from OCP.TopoDS import TopoDS_Shape

from vmach.cad import planar
from vmach.cad.solids import check_solid, gathered, split_at_joints
from vmach.engines.brep.body import Body, Face
from vmach.engines.brep.hob_sweeps import HobSweeps, Region, Sweep
from vmach.geometry.arrays import Floats, Ints

# An earlier sweep is left out if it reaches less far into a solid than this share of the solid's
# mean thickness, kept between these limits in mm.
GRAZE, LEAST_GRAZE, MOST_GRAZE = 0.06, 1e-4, 2e-3
# For the stock, in modules. Each halving of it makes the replay several times slower.
STOCK_GRAZE = 0.05


def chip_bodies(sweeps: HobSweeps, cut: int, parallel: bool = True) -> list[Body]:
    """Of each tooth of the gash that lifts a chip."""
    chips = []
    for sweep in sweeps.of_cut(cut):
        _, points = sweeps.passage(sweep, sweeps.whole)
        if len(points):
            region = sweeps.region_around(points)
            uncut = sweeps.subtract(sweeps.piece(region), sweep, region, parallel).chip
            chips.append(_carved(sweeps, uncut, region, cut, parallel))
    return [chip for chip in chips if chip.faces]


def stock_body(
    sweeps: HobSweeps, chips: Mapping[int, Sequence[Body]], cut: int, parallel: bool
) -> Body:
    """The stock in a box around the chips of some cuts, once `cut` is made."""
    region = sweeps.region_around(np.vstack([c.points for own in chips.values() for c in own]))
    graze = STOCK_GRAZE * sweeps.hob.module
    stock = _carved(sweeps, sweeps.piece(region), region, min(chips), parallel, graze)
    for sweep in (sweep for number in sorted(chips) for sweep in sweeps.of_cut(number)):
        stock = sweeps.subtract(stock, sweep, region, parallel).stock
    return _carved(sweeps, stock, region, cut + 1, parallel, graze)


def solids(bodies: Sequence[Body], name: str) -> TopoDS_Shape:
    """One solid for each piece, in a compound unless there is just one."""
    pieces = [s for body in bodies for s in planar.subshapes(body.shape, TopAbs_SOLID)]
    return check_solid(gathered([split_at_joints(piece) for piece in pieces]), name)


def _carved(
    sweeps: HobSweeps, body: Body, region: Region, count: int, parallel: bool, graze: float = 0
) -> Body:
    """What the first `count` cuts leave of a body in a region."""
    cuts = _near(sweeps, np.arange(count), body.points) if body.faces else np.arange(0)
    known: dict[Face, tuple[float, Sweep]] = {}
    done: list[Sweep] = []
    while len(cuts) and body.faces:
        known = {f: known.get(f) or _deepest(sweeps, cuts, f, done) for f in body.faces.values()}
        depth, sweep = max(known.values())
        thickness = 2 * body.volume / planar.area(body.shape)
        if depth < max(graze, np.clip(GRAZE * thickness, LEAST_GRAZE, MOST_GRAZE)):
            break
        body = sweeps.subtract(body, sweep, region, parallel).stock
        done.append(sweep)
        known = {face: found for face, found in known.items() if found[1].cut != sweep.cut}
    return body


def _near(sweeps: HobSweeps, cuts: Ints, points: Floats) -> Ints:
    """The cuts in which the hob's outer cylinder may reach a solid with these points on it."""
    for size in (np.ptp(points, axis=0).max() / 2, 3 * sweeps.spacing):
        probes = np.unique(np.round(points / size), axis=0) * size
        nearest = sweeps.in_gash(cuts, probes).imag.min(axis=1)
        cuts = cuts[nearest < sweeps.hob.outer_radius + size + sweeps.spacing]
    return cuts


def _deepest(sweeps: HobSweeps, cuts: Ints, face: Face, done: list[Sweep]) -> tuple[float, Sweep]:
    depth, axial = sweeps.nearest_teeth(cuts, face.points)
    for sweep in done:
        row = np.searchsorted(cuts, sweep.cut)
        depth[row, np.abs(axial[row] - sweep.axial) < 1e-3] = 0
    row, column = np.unravel_index(depth.argmax(), depth.shape)
    return depth[row, column], Sweep(int(cuts[row]), axial[row, column])
