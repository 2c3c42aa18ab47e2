"""Hobs a whole blank on OpenCascade: every sweep that cuts is subtracted, in its turn."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.GeomAbs import GeomAbs_BSplineSurface
from OCP.TopoDS import TopoDS, TopoDS_Shape

from vmach.cad import planar
from vmach.cad.sampling import section_lines
from vmach.engines.brep.body import Body
from vmach.engines.brep.hob_sweeps import HobSweeps, Region, Sweep
from vmach.engines.section.record import HobRecord
from vmach.engines.workers import in_processes
from vmach.errors import KernelError
from vmach.geometry.arcs import Arcs, Surface
from vmach.geometry.arrays import Floats, Ints, Points, unit, xy

# Measured on small jobs, on one core of about 3 GHz.
SECONDS_PER_SWEEP = 1.0
# A sweep that takes less than this, in cubic modules, only grazes.
GRAZE = 1e-5
# Sections at the two faces are taken this far inside them, in mm.
INSIDE = 1e-4


def hob_solids(
    sweeps: HobSweeps,
    guide: HobRecord,
    error: float,
    workers: int,
    progress: Callable[[int, int], None],
) -> HobRecord:
    """The section engine's record, with its volumes and outlines measured on solids instead.

    That `guide` says which sweeps cut at all, and whether the tooth spaces stay apart.
    """
    cuts, teeth = np.nonzero(guide.volume > GRAZE * sweeps.hob.module**3)
    axial = guide.axial[cuts, teeth]
    space = _spaces(sweeps, guide, cuts, axial)
    groups = [np.flatnonzero(space == number) for number in np.unique(space)]
    minutes = len(cuts) * SECONDS_PER_SWEEP / min(workers, len(groups)) / 60
    logging.getLogger("vmach").warning(
        f"OpenCascade has {len(cuts):,} sweeps to subtract. Estimated time: {minutes:,.1f} min."
    )
    heights = np.clip(guide.heights, INSIDE, sweeps.blank.width - INSIDE)
    tasks = [(sweeps, [*map(Sweep, cuts[g], axial[g])], heights, error) for g in groups]
    volumes, lines = np.zeros(guide.volume.shape), []
    for group, (chips, sections) in zip(
        groups, in_processes(_cut_space, tasks, workers), strict=True
    ):
        volumes[cuts[group], teeth[group]] = chips
        lines.append(sections)
        progress(len(lines), len(groups))
    ring = sweeps.blank.outline.refined(sweeps.hob.module / 2, error).start
    outlines = [_outline(ring, plane, error) for plane in zip(*lines, strict=True)]
    removed = (sweeps.blank.outline.area() - np.array([o.area() for o in outlines])) @ guide.weights
    if not abs(volumes.sum() - removed) < 0.02 * removed:
        raise KernelError(
            f"The chips add up to {volumes.sum():.6g} mm³, but the part lacks {removed:.6g}. "
            'Use the engine "section".'
        )
    return replace(guide, volume=volumes, outlines=outlines)


def _spaces(sweeps: HobSweeps, guide: HobRecord, cuts: Ints, axial: Floats) -> Ints:
    """Each turn of the thread serves one space. Where a tooth loses its tip, all count as one."""
    tips = {np.count_nonzero(o.surface > np.roll(o.surface, 1)) for o in guide.outlines}
    hob = sweeps.hob
    turn = np.round((axial + hob.advance * sweeps.hob_angle[cuts]) / hob.axial_pitch).astype(int)
    return turn % (tips.pop() if len(tips) == 1 and 0 not in tips else 1)


def _cut_space(
    sweeps: HobSweeps, own: Sequence[Sweep], heights: Floats, error: float
) -> tuple[list[float], list[list[Points]]]:
    """The volume of each chip, and the cut faces' sections at each height."""
    passages = (sweeps.passage(sweep, sweeps.whole)[1][::7] for sweep in own)
    box = sweeps.region_around(np.vstack([*passages])).outline.buffer(
        sweeps.spacing, 1, join_style="mitre"
    )
    region = Region(box, 0, sweeps.blank.width)
    stock, volumes = sweeps.piece(region), []
    for sweep in own:
        parted = sweeps.subtract(stock, sweep, region, parallel=False)
        stock = parted.stock
        volumes.append(parted.chip.volume)
    return volumes, [section_lines(_cut_faces(stock), z, error) for z in heights]


def _cut_faces(stock: Body) -> TopoDS_Shape:
    """The blank's own are planes and cylinders."""
    faces = (TopoDS.Face(face.shape) for face in stock.faces.values())
    kind = GeomAbs_BSplineSurface
    return planar.compound(f for f in faces if BRepAdaptor_Surface(f).GetType() == kind)


def _outline(blank: Points, spaces: Sequence[list[Points]], error: float) -> Arcs:
    """What the lines of all spaces leave of the blank's polygon, around its axis."""
    rim = shapely.linearrings(xy(blank))
    lines = [rim]
    for space in spaces:
        pieces = shapely.MultiLineString([xy(line) for line in space])
        for chain in shapely.get_parts(shapely.line_merge(pieces)):
            points = shapely.get_coordinates(chain) @ [1, 1j]
            # Each end runs on a little, so that it crosses the polygon or a gap for certain.
            ends = points[[0, -1]] + 100 * error * unit(points[[0, -1]] - points[[1, -2]])
            lines.append(shapely.linestrings(xy(np.concatenate([ends[:1], points, ends[1:]]))))
    parts = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    part = shapely.orient_polygons(parts[shapely.contains_xy(parts, 0, 0)][0])
    outline = Arcs.chain(shapely.get_coordinates(part.exterior) @ [1, 1j])
    outline = outline[outline.chord > 1e-8]
    uncut = shapely.dwithin(rim, shapely.points(xy(outline.middle)), 1e-9)
    return replace(outline, surface=np.where(uncut, Surface.BLANK, Surface.CUT))
