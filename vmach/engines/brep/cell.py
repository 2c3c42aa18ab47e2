"""Cuts one cell of the blank through a whole job. This is what a worker runs."""

import gc
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from vmach.engines.record import EdgeLoad
from vmach.engines.thickness import chip_thickness
from vmach.errors import KernelError, VmachError
from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Floats, Ints
from vmach.machines.toolpath import Poses


@dataclass(frozen=True)
class CellWork:
    """A cell and the visits of tool pieces to it, in order and in the cell's own frame."""

    outline: Arcs
    cut: Ints
    piece: Ints
    poses: Poses
    stops: Ints  # after how many visits the stock is wanted


@dataclass(frozen=True)
class CellResult:
    """Counted by visit, not by cut, so that an equal cell can use it too."""

    stages: list[Arcs]
    area: Floats
    load: EdgeLoad
    chip_edges: Arcs
    chip_edge_visit: Ints
    retries: int


def start_worker() -> None:
    """Keeps the kernel's many wrappers out of the garbage collection that follows each cell."""
    # `cut_cell` imports it again, and reports what is wrong.
    with suppress(VmachError):
        import_module("vmach.engines.brep.subtract")
    gc.freeze()


def cut_cell(work: CellWork, pieces: list[Arcs]) -> CellResult:
    # Late, so that a process which only hands out work need not load the kernel.
    from vmach.engines.brep.subtract import subtract

    stock = work.outline
    stages = [stock] * len(work.stops)
    area, edge_counts = np.zeros(len(work.cut)), np.zeros(len(work.cut), int)
    chips, loads, retries = [], [], 0
    for visit, (centre, turn) in enumerate(zip(work.poses.centre, work.poses.turn, strict=True)):
        # In the tool's frame its flanks lie near an axis, where the kernel's boxes are tight.
        seen = stock.moved(turn.conjugate(), -centre * turn.conjugate())
        try:
            done = subtract(seen, pieces[work.piece[visit]])
        except KernelError as error:
            raise KernelError(
                f"The Boolean of cut {work.cut[visit] + 1} failed: {error}. "
                "A slightly different process.strokes avoids this exact position."
            ) from error
        if done is None:
            continue
        untouched = stock[np.delete(np.arange(len(stock)), done.touched)]
        stock = Arcs.joined([untouched, done.split.after.moved(turn, centre)])
        stages = [stock if visit < stop else s for s, stop in zip(stages, work.stops, strict=True)]
        chip = Arcs.joined([done.split.removed, done.split.cutting]).moved(turn, centre)
        retries += done.retries
        if len(chip):
            chips.append(chip)
            area[visit], edge_counts[visit] = chip.area(chip.start[0]), len(chip)
            length, thickness = chip_thickness(done.split.cutting, done.split.removed)
            loads.append(EdgeLoad(np.full(len(length), visit), length, thickness))
    owners = np.repeat(np.arange(len(area)), edge_counts)
    return CellResult(stages, area, EdgeLoad.joined(loads), Arcs.joined(chips), owners, retries)
