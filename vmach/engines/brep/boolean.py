"""One planar Boolean on OpenCascade, unchecked.

The tool's face is split by the few stock edges that reach it. The pieces on their material side
are the chip, and the same split gives the stock's new edges. Finished edges take no part, so
the cost does not grow as the job goes on.
"""

from dataclasses import dataclass

import numpy as np
from OCP.BOPAlgo import BOPAlgo_Builder
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_FORWARD
from OCP.TopoDS import TopoDS_Edge, TopoDS_Shape
from OCP.TopTools import TopTools_IndexedMapOfShape

from vmach.cad import planar
from vmach.errors import KernelError
from vmach.geometry.arcs import Arcs

# The kernel merges corners up to 1e-6 units apart, which in mm is as thin as real chips get.
# A power of two scales without rounding; a much larger one slows near-tangent crossings.
UNITS_PER_MM = 16.0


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


def split(stock: Arcs, tool: Arcs, fuzzy: float = 0.0, largest_circle: float = 0.0) -> Split:
    """`stock` holds every edge that touches the closed outline `tool`.

    The kernel is quickest with circles, but merges corners on them that are 1e-7 radians apart.
    So arcs of a radius above `largest_circle` go in as rational splines, which are as exact.
    """
    stock, tool = stock.scaled(UNITS_PER_MM), tool.scaled(UNITS_PER_MM)
    stock_edges = planar.arc_edges(stock, largest_circle * UNITS_PER_MM)
    tool_edges = planar.arc_edges(tool, largest_circle * UNITS_PER_MM)
    builder = BOPAlgo_Builder()
    builder.AddArgument(planar.face(planar.wire(tool_edges)))
    builder.AddArgument(planar.compound(stock_edges))
    builder.SetFuzzyValue(fuzzy * UNITS_PER_MM)
    builder.Perform()
    if builder.HasErrors():
        raise KernelError("the kernel reported an error")

    numbers = TopTools_IndexedMapOfShape()
    stock_pieces, stock_numbers = _pieces(builder, stock, stock_edges, numbers)
    tool_pieces, tool_numbers = _pieces(builder, tool, tool_edges, numbers)
    # An edge that tool and stock share cannot tell on which side the material lies.
    telling = set(stock_numbers) - set(tool_numbers)
    in_chip = np.zeros(numbers.Extent() + 1, bool)
    chip_area = 0.0
    for face in planar.subshapes(builder.Shape(), TopAbs_FACE):
        edges = [(numbers.FindIndex(e), e) for e in planar.subshapes(face, TopAbs_EDGE)]
        if any(n in telling and edge.Orientation() == TopAbs_FORWARD for n, edge in edges):
            in_chip[[number for number, _ in edges]] = True
            chip_area += planar.area(face) / UNITS_PER_MM**2
    removed = in_chip[stock_numbers]
    in_chip[stock_numbers] = False
    return Split(
        stock_pieces[~removed], stock_pieces[removed], tool_pieces[in_chip[tool_numbers]], chip_area
    )


def _pieces(
    builder: BOPAlgo_Builder,
    arcs: Arcs,
    edges: list[TopoDS_Edge],
    numbers: TopTools_IndexedMapOfShape,
) -> tuple[Arcs, list[int]]:
    """What became of the edges, in mm and their own direction, and each piece's number."""
    rows = []
    for index, (edge, start, end) in enumerate(
        zip(edges, arcs.start.tolist(), arcs.end.tolist(), strict=True)
    ):
        images = _images(builder, edge)
        if not images and not builder.IsDeleted(edge):
            rows.append((index, numbers.Add(edge), start, end))
        for image in images:
            first, last = planar.edge_ends(image)
            if ((last - first) / (end - start)).real < 0:
                first, last = last, first
            rows.append((index, numbers.Add(image), first, last))
    source, number, starts, ends = (np.array(column) for column in zip(*rows, strict=True))
    pieces = Arcs(starts, ends, arcs.curvature[source], arcs.surface[source])
    return pieces.scaled(1 / UNITS_PER_MM), number.tolist()


def _images(builder: BOPAlgo_Builder, edge: TopoDS_Edge) -> list[TopoDS_Shape]:
    # Iterating to a list's end throws in C++, which costs more than the rest of this module.
    images = builder.Modified(edge)
    walker = iter(images) if images.Size() else None
    return [next(walker) for _ in range(images.Size())] if walker else []
