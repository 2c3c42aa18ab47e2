"""Chips and stock as solids, for processes whose cuts are prisms."""

from collections.abc import Sequence
from typing import Any

from vmach.engines.record import CutRecord
from vmach.geometry.loops import ordered_loops
from vmach.planning.base import Plan
from vmach.results.run import Replay


def prism_chip(record: CutRecord, cut: int, width: float) -> Any:
    from vmach.cad.solids import loop_solids

    return loop_solids(ordered_loops(record.chip(cut - 1)), width, f"The chip of cut {cut}")


def prism_replay(plan: Plan, record: CutRecord, cuts: Sequence[int], size: float) -> Replay:
    """`size` is about that of the cutting edge, in mm."""
    from vmach.cad.solids import loop_solids

    width = plan.blank.width
    chips = {cut: prism_chip(record, cut, width) for cut in cuts if len(record.chip(cut - 1))}
    volumes = {cut: float(record.volume[cut - 1]) for cut in chips}
    # Rows from polygons differ by a strip as thin as their chords stray.
    slack = 1e-4 if plan.job.simulation.engine == "brep" else size**2 * width * 1e-3
    return Replay(
        chips, volumes, lambda: loop_solids(record.stages[0], width, "The stock"), 1e-4, slack
    )
