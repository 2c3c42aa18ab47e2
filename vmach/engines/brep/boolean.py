"""One planar Boolean on OpenCascade, unchecked.

The tool's face is split by the few stock edges that reach it. The pieces on their material side
are the chip, and the same split gives the stock's new edges. Finished edges take no part, so
the cost does not grow as the job goes on.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from OCP.BOPAlgo import BOPAlgo_Builder, BOPAlgo_BuilderFace
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
from OCP.gp import gp_Pln
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_FORWARD
from OCP.TopoDS import TopoDS_Shape
from OCP.TopTools import TopTools_IndexedMapOfShape, TopTools_ListOfShape

from vmach.cad import planar
from vmach.cad.plane_crossings import crossings
from vmach.errors import KernelError
from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Ints, Mask, Points

# The kernel merges corners up to 1e-6 units apart, which in mm is as thin as real chips get.
# A power of two scales without rounding; a much larger one slows near-tangent crossings.
UNITS_PER_MM = 16.0
# It merges corners on a circle that are 1e-7 radians apart. So arcs of a larger radius than this,
# in mm, go in as rational splines, which are as exact and slower to make.
QUICK_CIRCLE = 50.0
# A crossing nearer than this to a corner, in mm, is left to the General Fuse, which merges them.
SHORTEST = 1e-7

_SHEET = BRepBuilderAPI_MakeFace(gp_Pln(), -1e7, 1e7, -1e7, 1e7).Face()


@dataclass(frozen=True)
class Split:
    """The given stock edges as `kept` and `removed`; with `cutting` the latter bound the chip."""

    kept: Arcs
    removed: Arcs
    cutting: Arcs
    chip_area: float  # as the kernel integrates it

    @property
    def after(self) -> Arcs:
        return Arcs.joined([self.kept, self.cutting.reversed()])


def split(stock: Arcs, tool: Arcs, fuzzy: float = 0.0) -> Split:
    """The kernel's General Fuse. `stock` holds every edge that touches the closed `tool`."""
    ours, theirs = (planar.arc_edges(arcs.scaled(UNITS_PER_MM), 0) for arcs in (stock, tool))
    fuse = BOPAlgo_Builder()
    fuse.AddArgument(planar.face(planar.wire(theirs)))
    fuse.AddArgument(planar.compound(ours))
    fuse.SetFuzzyValue(fuzzy * UNITS_PER_MM)
    fuse.Perform()
    if fuse.HasErrors():
        raise KernelError("the kernel reported an error")
    faces = planar.subshapes(fuse.Shape(), TopAbs_FACE)
    return _sorted(_pieces(fuse, stock, ours), _pieces(fuse, tool, theirs), faces)


def _pieces(fuse: BOPAlgo_Builder, arcs: Arcs, edges: list) -> tuple[Arcs, list]:
    """What a fuse makes of the arcs' edges: in their own direction, as arcs and as edges."""
    rows = []
    for index, (edge, start, end) in enumerate(zip(edges, arcs.start, arcs.end, strict=True)):
        images = planar.members(fuse.Modified(edge))
        if not images:
            rows.append((index, edge, start, end))
        for image in images:
            first, last = (place / UNITS_PER_MM for place in planar.edge_ends(image))
            if ((last - first) / (end - start)).real < 0:
                first, last = last, first
            rows.append((index, image, first, last))
    source, pieces, firsts, lasts = zip(*rows, strict=True)
    whole = arcs[np.array(source)]
    return Arcs(np.array(firsts), np.array(lasts), whole.curvature, whole.surface), list(pieces)


def quick_split(stock: Arcs, tool: Arcs, stock_edge: Ints, tool_edge: Ints) -> Split:
    """The kernel's intersection and face building, on the pairs of edges that are known to cross.

    Its closed forms take the same time at any angle, where the General Fuse slows down as strokes
    get finer. That is right for nearly every stroke, and the checks catch the rest.
    """
    pair, points = crossings(stock[stock_edge], tool[tool_edge])
    first = tool_edge.min()
    ours = _parted(stock, stock_edge[pair], points)
    theirs = _parted(tool[first : tool_edge.max() + 1], tool_edge[pair] - first, points)
    edges = _joined_edges(Arcs.joined([ours, theirs]).scaled(UNITS_PER_MM))
    boundary = TopTools_ListOfShape()
    for edge in edges:
        boundary.Append(edge)
    builder = BOPAlgo_BuilderFace()
    builder.SetFace(_SHEET)
    builder.SetShapes(boundary)
    builder.SetAvoidInternalShapes(True)
    builder.Perform()
    sides = (ours, edges[: len(ours)]), (theirs, edges[len(ours) :])
    return _sorted(*sides, planar.members(builder.Areas()))


def _parted(arcs: Arcs, owner: Ints, points: Points) -> Arcs:
    """The arcs, cut at points that lie on those numbered `owner`."""
    along = np.concatenate([np.full(len(arcs), -np.inf), arcs[owner].parameter(points)])
    source = np.concatenate([np.arange(len(arcs)), owner])
    order = np.lexsort((along, source))
    source, start = source[order], np.concatenate([arcs.start, points])[order]
    end = arcs.end[source]
    continued = np.flatnonzero(source[1:] == source[:-1])
    end[continued] = start[continued + 1]
    if np.abs(end - start).min() < SHORTEST:
        raise KernelError("an edge crosses at a corner")
    return Arcs(start, end, arcs.curvature[source], arcs.surface[source])


def _joined_edges(arcs: Arcs) -> list:
    """All edges that meet at a corner share its vertex."""
    corners = np.concatenate([arcs.start, arcs.end])
    firsts = (np.abs(corners[:, None] - corners) < 1e-8).argmax(axis=1).tolist()
    vertices = {first: planar.vertex(corners[first]) for first in set(firsts)}
    ends = [vertices[first] for first in firsts]
    return planar.edges_between(
        arcs, ends[: len(arcs)], ends[len(arcs) :], QUICK_CIRCLE * UNITS_PER_MM
    )


def _sorted(
    stock: tuple[Arcs, list], tool: tuple[Arcs, list], faces: Iterable[TopoDS_Shape]
) -> Split:
    """Sorts the pieces by whether they bound a face on the stock's material side."""
    numbers = TopTools_IndexedMapOfShape()
    stock_numbers, tool_numbers = (
        [numbers.Add(edge) for edge in side[1]] for side in (stock, tool)
    )
    # An edge that tool and stock share cannot tell on which side the material lies.
    telling = set(stock_numbers) - set(tool_numbers)
    in_chip: Mask = np.zeros(numbers.Extent() + 1, bool)
    chip_area = 0.0
    for face in faces:
        edges = [(numbers.FindIndex(e), e) for e in planar.subshapes(face, TopAbs_EDGE)]
        if any(n in telling and edge.Orientation() == TopAbs_FORWARD for n, edge in edges):
            in_chip[[number for number, _ in edges]] = True
            chip_area += planar.area(face) / UNITS_PER_MM**2
    removed = in_chip.take(stock_numbers)
    in_chip[stock_numbers] = False
    return Split(stock[0][~removed], stock[0][removed], tool[0][in_chip[tool_numbers]], chip_area)
