"""A Boolean of two solids that is checked, tried again when it fails, and never skipped."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from OCP.BOPAlgo import BOPAlgo_BOP, BOPAlgo_COMMON, BOPAlgo_CUT, BOPAlgo_PaveFiller
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.TopoDS import TopoDS_Shape
from OCP.TopTools import TopTools_ListOfShape

from vmach.cad import planar
from vmach.cad.solids import shifted
from vmach.engines.brep.body import Body
from vmach.engines.brep.subtract import FAULTS
from vmach.errors import KernelError
from vmach.geometry.arrays import Floats

# The balance must hold to a skin this thick, in mm, on the faces that changed.
BALANCE = 1e-4
# A point this far, in mm, on the wrong side of the tool shows a crossing that was missed.
ASTRAY = 5e-4
# Each try's fuzzy value and its nudge of the tool, in mm.
TRIES = (
    (0.0, (0, 0, 0)),
    (0.0, (1e-5, -2e-5, 2e-4)),
    (1e-5, (-2e-5, -1e-5, -2e-4)),
    (0.0, (4e-5, 3e-5, -1e-4)),
    (0.0, (-6e-5, 5e-5, 1e-4)),
    (3e-5, (0, 0, 0)),
    (0.0, (-1e-4, -1e-4, 0)),
    (0.0, (1e-4, -1.2e-4, 3e-4)),
    (1e-4, (1e-4, 1e-4, -3e-4)),
)


class Cutter(NamedTuple):
    """`make` builds the solid afresh for each try. `depth` tells how far (n, 3) points lie in it,
    without the kernel."""

    make: Callable[[int], TopoDS_Shape]
    depth: Callable[[Floats], Floats]


@dataclass(frozen=True)
class Parted:
    stock: Body
    chip: Body
    retries: int


def part_body(stock: Body, cutter: Cutter, parallel: bool = False) -> Parted:
    faults = []
    for retries, (fuzzy, nudge) in enumerate(TRIES):
        try:
            tool = shifted(cutter.make(retries), nudge)
            after, chip = map(stock.changed_to, _cut(stock.shape, tool, fuzzy, parallel))
            check_parting(stock, after, chip, cutter)
            return Parted(after, chip, retries)
        except FAULTS as fault:
            faults.append(str(fault))
    raise KernelError(f"{len(TRIES)} tries failed ({'; '.join(dict.fromkeys(faults))})")


def _cut(
    stock: TopoDS_Shape, tool: TopoDS_Shape, fuzzy: float, parallel: bool
) -> tuple[TopoDS_Shape, TopoDS_Shape]:
    """One intersection gives both the stock that is left and the chip."""
    both, filler = TopTools_ListOfShape(), BOPAlgo_PaveFiller()
    both.Append(stock)
    both.Append(tool)
    filler.SetArguments(both)
    filler.SetFuzzyValue(fuzzy)
    filler.SetUseOBB(True)
    filler.SetRunParallel(parallel)
    # A try that fails must not loosen the stock's tolerances.
    filler.SetNonDestructive(True)
    filler.Perform()
    shapes = []
    for operation in (BOPAlgo_CUT, BOPAlgo_COMMON):
        boolean = BOPAlgo_BOP()
        boolean.AddArgument(stock)
        boolean.AddTool(tool)
        boolean.SetOperation(operation)
        boolean.SetCheckInverted(False)
        boolean.SetToFillHistory(False)
        if not filler.HasErrors():
            boolean.PerformWithFiller(filler)
        if filler.HasErrors() or boolean.HasErrors():
            raise KernelError("the kernel reported an error")
        shapes.append(boolean.Shape())
    return shapes[0], shapes[1]


def check_parting(before: Body, after: Body, chip: Body, cutter: Cutter) -> None:
    """Raises unless stock before = stock after + chip, parted along the tool's surface."""
    made = [face for key, face in after.faces.items() if key not in before.faces]
    shapes = chip.shape, planar.compound(face.shape for face in made)
    if not all(BRepCheck_Analyzer(shape).IsValid() for shape in shapes):
        raise KernelError("a face is not valid")
    lost = before.volume - after.volume
    if not abs(lost - chip.volume) <= BALANCE * sum(map(planar.area, shapes)) + 1e-9:
        raise KernelError(f"the stock lost {lost:.6g} mm³, but the chip has {chip.volume:.6g}")
    # A Boolean that misses a crossing balances too, so look at the two sides of the tool.
    if cutter.depth(after.points).max(initial=0) > ASTRAY:
        raise KernelError("stock is left inside the tool")
    if cutter.depth(chip.points).min(initial=0) < -ASTRAY or chip.volume < -1e-9:
        raise KernelError("the chip reaches outside the tool")
