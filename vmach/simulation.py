"""Runs a job, and hands out what it made."""

import time
from collections.abc import Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from vmach.display.progress import progress_bar
from vmach.engines.brep import engine
from vmach.errors import InputError
from vmach.formats.result_folder import write_result
from vmach.geometry.loops import ordered_loops
from vmach.job.schema import Job
from vmach.planning.plan import Plan, make_plan
from vmach.results.files import FITTED, RUN_FILES, chosen_files, inputs_in, plan_files
from vmach.results.run import Run
from vmach.results.summary import run_summary


class Result:
    """What `simulate` returns."""

    def __init__(self, run: Run, seconds: float) -> None:
        self._run = run
        self._seconds = seconds

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The figures of summary.json, as nested dictionaries."""
        started = time.perf_counter()
        summary = run_summary(self._run, with_fit=True)
        self._seconds += time.perf_counter() - started
        return {**summary, "seconds": self._seconds}

    @property
    def part(self) -> Any:
        """The finished gear as a CadQuery solid, with the smooth faces of part.step."""
        return _cadquery(self._run.solid)

    def chip(self, cut: int) -> Any:
        """The chip of a cut, numbered from 1, as a CadQuery solid.

        A stroke that lifts several separate chips, or none, gives a compound of them.
        """
        from vmach.cad.solids import loop_solids

        check_cut(cut, self._run.plan)
        loops = ordered_loops(self._run.record.chip(cut - 1))
        return _cadquery(loop_solids(loops, self._run.plan.blank.width, f"The chip of cut {cut}"))

    def write(self, folder: str | PathLike[str], only: Iterable[str] | None = None) -> None:
        """Writes every result, or the files named in `only`, and the summary."""
        started, run, names = time.perf_counter(), self._run, chosen_files(only)
        files = plan_files(run.plan, names)
        files |= {name: RUN_FILES[name](run) for name in names if name in RUN_FILES}
        summary = run_summary(run, with_fit=not FITTED.isdisjoint(names))
        summary["seconds"] = self._seconds + time.perf_counter() - started
        write_result(Path(folder), summary, files, inputs_in(Path(folder), run.plan))


def simulate(job: Job, *, workers: int | None = None, progress: bool = True) -> Result:
    """Cuts a job on `workers` processes, by default one per core.

    With `progress`, long work shows a bar on standard error.
    """
    started = time.perf_counter()
    if not isinstance(job, Job):
        raise InputError(f"job: {type(job).__name__} is not a Job. Read files with load_job.")
    plan = make_plan(job)
    with progress_bar("Cutting", progress) as report:
        return cut_plan(plan, workers, report, started)


def cut_plan(plan: Plan, workers: int | None, report: engine.Progress, started: float) -> Result:
    stops = plan.toolpath.pass_ends
    record = engine.cut(plan.blank, plan.tool, plan.poses, stops, workers, report, plan.returns)
    return Result(Run(plan, record), time.perf_counter() - started)


def check_cut(cut: int, plan: Plan) -> None:
    if cut not in range(1, len(plan.toolpath) + 1):
        raise InputError(f"cut {cut!r} is not in this job. Use 1 to {len(plan.toolpath)}.")


def _cadquery(shape: Any) -> Any:
    import cadquery

    return cadquery.Shape.cast(shape)
