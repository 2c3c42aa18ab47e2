"""A Boolean that is checked, tried again when it fails, and never skipped in silence."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from OCP.Standard import Standard_Failure
from OCP.StdFail import StdFail_NotDone

from vmach.engines.brep.boolean import Split, quick_split, split
from vmach.errors import KernelError
from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Ints
from vmach.geometry.contact import find_contact
from vmach.geometry.crossings import signed_depth

# A tool that enters the stock less than this, in mm, only grazes it. Near the kernel's own
# tolerance, coincident edges cannot be told from crossing ones.
GRAZE = 1e-6
# Edges this near the tool join the Boolean, so that no retry can move the ends of their chain.
NEAR = 2e-4
# The balance must hold to a strip this wide, in mm, around the chip.
BALANCE = 5e-8
# Each try's fuzzy value and its nudge of the tool, in mm.
TRIES = (
    (0.0, 0j),
    (0.0, -1e-6 + 4e-7j),
    (1e-6, 0j),
    (0.0, 2e-6 - 1e-6j),
    (0.0, -3e-6 - 4e-6j),
    (5e-6, 1e-6j),
    (0.0, 8e-6 + 5e-6j),
    (0.0, -2e-5 + 1e-6j),
    (2e-5, 1e-5 - 1e-5j),
)
FAULTS = (KernelError, Standard_Failure, StdFail_NotDone)


@dataclass(frozen=True)
class Subtraction:
    touched: Ints  # the stock edges that `split` replaces
    split: Split
    retries: int


def cut_once(
    stock: Arcs, tool: Arcs, centre: complex, turn: complex
) -> tuple[Arcs, Arcs, Arcs, int]:
    """The stock afterwards, the chip's free and cut surfaces, and the retries that it took."""
    # In the tool's frame its flanks lie near an axis, where the kernel's boxes are tight.
    done = subtract(stock.moved(turn.conjugate(), -centre * turn.conjugate()), tool)
    if done is None:
        return stock, stock[:0], stock[:0], 0
    after, free, cutting = (
        arcs.moved(turn, centre)
        for arcs in (done.split.after, done.split.removed, done.split.cutting)
    )
    untouched = stock[np.delete(np.arange(len(stock)), done.touched)]
    return Arcs.joined([untouched, after]), free, cutting, done.retries


def subtract(stock: Arcs, tool: Arcs) -> Subtraction | None:
    """Takes the closed outline `tool` from closed loops of stock. None if it cuts air."""
    contact = find_contact(stock, tool, NEAR)
    if contact.deepest < GRAZE:
        return None
    touched = contact.edges_within(NEAR)
    before = stock[touched]
    if len(contact.tool_crossing):
        # Only a short cut: whatever goes wrong here, the full Boolean is tried below.
        with suppress(*FAULTS):
            crossing = np.searchsorted(touched, contact.stock_crossing)
            result = quick_split(before, tool, crossing, contact.tool_crossing)
            check_split(before, tool, result)
            return Subtraction(touched, result, 0)
    faults = []
    for retries, (fuzzy, nudge) in enumerate(TRIES, 1):
        nudged = tool.moved(1, nudge) if nudge else tool
        try:
            result = split(before, nudged, fuzzy)
            check_split(before, nudged, result, fuzzy)
        except FAULTS as fault:
            faults.append(str(fault))
        else:
            return Subtraction(touched, result, retries)
    raise KernelError(f"{len(TRIES)} tries failed ({'; '.join(dict.fromkeys(faults))})")


def check_split(before: Arcs, tool: Arcs, result: Split, fuzzy: float = 0.0) -> None:
    """Raises unless stock before = stock after + chip, and the chip is all that the tool met."""
    after = result.after
    if not _is_closed(Arcs.joined([before, after.reversed()])):
        raise KernelError("the stock is no longer closed")
    origin = complex(before.start[0])
    lost = before.area(origin) - after.area(origin)
    allowed = (BALANCE + fuzzy) * (result.cutting.length.sum() + result.removed.length.sum())
    if not abs(lost - result.chip_area) <= allowed + 1e-12:
        raise KernelError(f"the stock lost {lost:.6g} mm², but the chip has {result.chip_area:.6g}")
    # A Boolean that misses a crossing balances too, so look at the two sides of the tool.
    slack = GRAZE + 2 * fuzzy
    if find_contact(result.kept, tool, 0).deepest > slack:
        raise KernelError("stock is left inside the tool")
    if signed_depth(tool, result.removed.middle).min(initial=0) < -slack:
        raise KernelError("the chip reaches outside the tool")


def _is_closed(arcs: Arcs) -> bool:
    """Whether as many arcs leave each corner as arrive there."""
    arriving = (np.abs(arcs.end[:, None] - arcs.end) < 1e-9).sum(axis=1)
    leaving = (np.abs(arcs.end[:, None] - arcs.start) < 1e-9).sum(axis=1)
    return bool((arriving == leaving).all())
