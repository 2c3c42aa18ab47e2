"""Cuts one cell of the blank through a whole job. This is what a worker runs."""

import gc
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from vmach.engines.interference import overlap, rub_and_gouge
from vmach.engines.record import EdgeLoad, ReturnStrokes
from vmach.engines.thickness import chip_thickness
from vmach.errors import KernelError, VmachError
from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Floats, Ints, Mask
from vmach.machines.toolpath import Poses


@dataclass(frozen=True)
class CellWork:
    """A cell and the visits of tool pieces to it, in order and in the cell's own frame."""

    outline: Arcs
    cut: Ints
    piece: Ints
    returning: Mask  # such a visit is measured, and removes nothing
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
    returns: ReturnStrokes
    retries: int


def start_worker() -> None:
    """Keeps the kernel's many wrappers out of the garbage collection that follows each cell."""
    # `cut_cell` imports it again, and reports what is wrong.
    with suppress(VmachError):
        import_module("vmach.engines.brep.subtract")
    gc.freeze()


def cut_cell(work: CellWork, pieces: list[Arcs]) -> CellResult:
    stock, count = work.outline, len(work.cut)
    stages = [stock] * len(work.stops)
    area, edge_counts = np.zeros(count), np.zeros(count, int)
    chips, loads, overlaps, retries = [], [], [], 0
    for visit, (centre, turn) in enumerate(zip(work.poses.centre, work.poses.turn, strict=True)):
        placed = pieces[work.piece[visit]], centre, turn
        if not len(stock):
            break
        if work.returning[visit]:
            overlaps.append((visit, overlap(stock, *placed), placed))
            continue
        stock, free, cutting, tries = _cut_once(stock, *placed, work.cut[visit])
        stages = [stock if visit < stop else s for s, stop in zip(stages, work.stops, strict=True)]
        retries += tries
        if len(free):
            chips.append(chip := Arcs.joined([free, cutting]))
            area[visit], edge_counts[visit] = chip.area(chip.start[0]), len(chip)
            length, thickness = chip_thickness(cutting, free)
            loads.append(EdgeLoad(np.full(len(length), visit), length, thickness))

    returns = ReturnStrokes.clear(count)
    for visit, met, placed in overlaps:
        if len(met.depth):
            found = rub_and_gouge(met, stock, *placed)
            returns.rub[visit], returns.gouge[visit], returns.gouge_point[visit] = found
    owners = np.repeat(np.arange(count), edge_counts)
    load, chip_edges = EdgeLoad.joined(loads), Arcs.joined(chips)
    return CellResult(stages, area, load, chip_edges, owners, returns, retries)


def _cut_once(
    stock: Arcs, tool: Arcs, centre: complex, turn: complex, cut: int
) -> tuple[Arcs, Arcs, Arcs, int]:
    """The stock afterwards, the chip's free and cut surfaces, and the retries that it took."""
    # Late, so that a process which only hands out work need not load the kernel.
    from vmach.engines.brep.subtract import subtract

    try:
        # In the tool's frame its flanks lie near an axis, where the kernel's boxes are tight.
        done = subtract(stock.moved(turn.conjugate(), -centre * turn.conjugate()), tool)
    except KernelError as error:
        raise KernelError(
            f"The Boolean of cut {cut + 1} failed: {error}. "
            "A slightly different process.strokes avoids this exact position."
        ) from error
    if done is None:
        return stock, stock[:0], stock[:0], 0
    after, free, cutting = (
        arcs.moved(turn, centre)
        for arcs in (done.split.after, done.split.removed, done.split.cutting)
    )
    untouched = stock[np.delete(np.arange(len(stock)), done.touched)]
    return Arcs.joined([untouched, after]), free, cutting, done.retries
