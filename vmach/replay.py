"""Cuts some strokes of a finished run again, and writes their chips as solids."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vmach.display.progress import progress_bar
from vmach.engines.cells import engine
from vmach.engines.record import CutRecord
from vmach.errors import InputError
from vmach.formats.job_file import load_job
from vmach.formats.result_folder import check_chips_free, read_summary, write_chips
from vmach.formats.text import read_text
from vmach.geometry.loops import ordered_loops
from vmach.planning.plan import make_plan
from vmach.planning.shaping import ShapingPlan
from vmach.results.files import JOB
from vmach.results.hobbing_run import NO_CHIP_SOLIDS
from vmach.simulation import check_cut, worker_count

STOCK = "stock.step"


def replay_chips(folder: Path, spans: Sequence[range], workers: int | None) -> list[int]:
    """Writes the chips of the cuts in `spans`, and returns the cuts that have none."""
    if "engine" not in read_summary(folder):
        raise InputError(f"{folder}: holds a plan, and nothing was cut. Use vmach run first.")
    if not (folder / JOB).is_file():
        raise InputError(f"{folder}: has no {JOB} to replay. Run again with {JOB} in --only.")
    plan = make_plan(load_job(folder / JOB))
    if not isinstance(plan, ShapingPlan):
        raise InputError(f"{folder}: {NO_CHIP_SOLIDS}")
    for span in spans:
        check_cut(span[0], plan)
        check_cut(span[-1], plan)
    cuts = sorted({cut for span in spans for cut in span})
    check_chips_free(folder, [STOCK, *(f"{cut}.step" for cut in cuts)])

    blank = engine.around(plan.blank, plan.tool, plan.poses[np.array(cuts) - 1])
    if not blank.cells:
        return cuts
    with progress_bar("Replaying") as report:
        record = engine.cut(
            blank, plan.tool, plan.poses[: cuts[-1]], cuts[-1:], worker_count(workers), report
        )
    _check_against_rows(folder / "cuts.csv", record, cuts, plan)

    from vmach.cad.solids import loop_solids
    from vmach.cad.step import step_bytes

    loops = {f"{cut}.step": ordered_loops(record.chip(cut - 1)) for cut in cuts}
    loops[STOCK] = record.stages[0]
    files = {n: step_bytes(loop_solids(p, blank.width, n), n) for n, p in loops.items() if p}
    write_chips(folder, files)
    return [cut for cut in cuts if f"{cut}.step" not in files]


def _check_against_rows(
    path: Path, record: CutRecord, cuts: Sequence[int], plan: ShapingPlan
) -> None:
    """A job file edited since the run would give chips that belong to no row."""
    if not path.is_file():
        return
    try:
        rows = csv.DictReader(read_text(path).splitlines())
        recorded = {int(row["cut"]): float(row["volume"]) for row in rows}
        pairs = [(cut, recorded[cut], record.volume[cut - 1]) for cut in cuts]
    except (KeyError, ValueError, TypeError, csv.Error):
        raise InputError(f"{path}: damaged, or not of this job. Run the job again.") from None
    # Rows from polygons differ by a strip as thin as their chords stray.
    strip = plan.gear.module**2 * plan.blank.width * 1e-3
    slack = 1e-4 if plan.job.simulation.engine == "brep" else strip
    for cut, then, now in pairs:
        if not math.isclose(then, now, rel_tol=1e-4, abs_tol=slack):
            raise InputError(
                f"{path}: cut {cut} removed {then:.6g} mm³, but {JOB} now gives {now:.6g}. "
                "The job has changed since the run; run it again."
            )
