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
from vmach.errors import KernelError
from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Ints, Mask

# The kernel merges corners up to 1e-6 units apart, which in mm is as thin as real chips get.
# A power of two scales without rounding; a much larger one slows near-tangent crossings.
UNITS_PER_MM = 16.0
# It is quickest with circles, but merges corners on them that are 1e-7 radians apart. So arcs
# of a larger radius than this, in mm, go in as rational splines, which are as exact.
QUICK_CIRCLE = 50.0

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


class _Edges:
    """Arcs as the kernel's edges, and the pieces that a fuse makes of them."""

    def __init__(self, arcs: Arcs, largest_circle: float) -> None:
        self.arcs = arcs
        self.edges = planar.arc_edges(arcs.scaled(UNITS_PER_MM), largest_circle * UNITS_PER_MM)

    def pieces(self, fuse: BOPAlgo_Builder, fused: Iterable[int]) -> tuple[Arcs, list]:
        """In their own direction, as arcs and as edges."""
        images = {index: planar.members(fuse.Modified(self.edges[index])) for index in fused}
        starts, ends = self.arcs.start.tolist(), self.arcs.end.tolist()
        rows = []
        for index, edge in enumerate(self.edges):
            if not images.get(index):
                rows.append((index, edge, starts[index], ends[index]))
            for image in images.get(index, ()):
                first, last = (end / UNITS_PER_MM for end in planar.edge_ends(image))
                if ((last - first) / (ends[index] - starts[index])).real < 0:
                    first, last = last, first
                rows.append((index, image, first, last))
        source, edges, firsts, lasts = zip(*rows, strict=True)
        whole = self.arcs[np.array(source)]
        return Arcs(np.array(firsts), np.array(lasts), whole.curvature, whole.surface), list(edges)


def split(stock: Arcs, tool: Arcs, fuzzy: float = 0.0) -> Split:
    """The kernel's General Fuse. `stock` holds every edge that touches the closed `tool`."""
    ours, theirs = _Edges(stock, 0), _Edges(tool, 0)
    fuse = _fuse(planar.compound(ours.edges), planar.face(planar.wire(theirs.edges)), fuzzy)
    return _sorted(
        ours.pieces(fuse, range(len(stock))),
        theirs.pieces(fuse, range(len(tool))),
        planar.subshapes(fuse.Shape(), TopAbs_FACE),
    )


def quick_split(stock: Arcs, tool: Arcs, stock_crossing: Ints, tool_crossing: Ints) -> Split:
    """The same two stages of the kernel, intersection and face building, on fewer edges.

    Only the edges that are known to cross are intersected, and only the stretch of the tool
    between them takes part. That is right for nearly every stroke, and the checks catch the rest.
    """
    first = tool_crossing.min()
    ours = _Edges(stock, QUICK_CIRCLE)
    theirs = _Edges(tool[first : tool_crossing.max() + 1], QUICK_CIRCLE)
    sides = ((ours, stock_crossing.tolist()), (theirs, (tool_crossing - first).tolist()))
    fuse = _fuse(*(planar.compound(side.edges[i] for i in fused) for side, fused in sides))
    stock_pieces, tool_pieces = (side.pieces(fuse, fused) for side, fused in sides)
    boundary = TopTools_ListOfShape()
    for edge in (*stock_pieces[1], *tool_pieces[1]):
        boundary.Append(edge)
    builder = BOPAlgo_BuilderFace()
    builder.SetFace(_SHEET)
    builder.SetShapes(boundary)
    builder.SetAvoidInternalShapes(True)
    builder.Perform()
    return _sorted(stock_pieces, tool_pieces, planar.members(builder.Areas()))


def _fuse(stock: TopoDS_Shape, tool: TopoDS_Shape, fuzzy: float = 0.0) -> BOPAlgo_Builder:
    fuse = BOPAlgo_Builder()
    fuse.AddArgument(tool)
    fuse.AddArgument(stock)
    fuse.SetFuzzyValue(fuzzy * UNITS_PER_MM)
    fuse.Perform()
    if fuse.HasErrors():
        raise KernelError("the kernel reported an error")
    return fuse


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
