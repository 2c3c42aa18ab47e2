"""The files of a result, by name. Each loads only the libraries that it needs."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from vmach.errors import InputError
from vmach.formats.csv_table import csv_bytes
from vmach.formats.job_file import job_text, load_job
from vmach.formats.result_folder import SUMMARY
from vmach.formats.stl import stl_bytes
from vmach.formats.text import read_bytes
from vmach.geometry.loops import polyline
from vmach.planning.plan import Plan, make_plan
from vmach.results import tables
from vmach.results.run import Run
from vmach.results.summary import run_summary

JOB = "job.toml"
# These rest on the smoothed profile, so the summary gives its error with them.
FITTED = {"part.step", "part.stl", "report.html"}
SLOW_WRITERS = {
    "part.step": "vmach.cad.step",
    "section.dxf": "vmach.formats.dxf_section",
    "report.html": "vmach.display.report",
}


def _step(run: Run) -> bytes:
    from vmach.cad.step import step_bytes

    return step_bytes(run.solid, "part")


def _stl(run: Run) -> bytes:
    loops = [run.profile.points(run.tolerance)]
    loops += [polyline(rim, sagitta=run.tolerance)[:-1] for rim in run.section[1:]]
    return stl_bytes(loops, run.plan.blank.width)


def _dxf(run: Run) -> bytes:
    from vmach.formats.dxf_section import dxf_bytes

    return dxf_bytes(run.section)


def _report(run: Run) -> bytes:
    from vmach.display.report import report_html

    return report_html(run, run_summary(run, with_fit=True)).encode()


PLAN_FILES: dict[str, Callable[[Plan], bytes]] = {
    JOB: lambda plan: job_text(plan.job).encode(),
    "axes.csv": lambda plan: csv_bytes(tables.axes(plan)),
}
RUN_FILES: dict[str, Callable[[Run], bytes]] = {
    "part.step": _step,
    "part.stl": _stl,
    "sections.csv": lambda run: csv_bytes(tables.sections(run)),
    "section.dxf": _dxf,
    "cuts.csv": lambda run: csv_bytes(tables.cuts(run)),
    "allowance.csv": lambda run: csv_bytes(tables.allowance(run)),
    "deviation.csv": lambda run: csv_bytes(tables.deviation(run)),
    "report.html": _report,
}


def chosen_files(only: Iterable[str] | None) -> list[str]:
    """The files to write beside the summary."""
    known = [*PLAN_FILES, *RUN_FILES]
    if only is None:
        return known
    wanted = {name.strip().lower() for name in ([only] if isinstance(only, str) else only)}
    for name in sorted(wanted - {*known, SUMMARY}):
        raise InputError(f"--only: {name!r} is not a result. Choose from {', '.join(known)}.")
    return [name for name in known if name in wanted]


def plan_files(plan: Plan, names: Iterable[str]) -> dict[str, bytes]:
    """The job brings along the files that it names, so that the folder alone can repeat it."""
    files = {name: PLAN_FILES[name](plan) for name in names if name in PLAN_FILES}
    return files | plan.source.files if JOB in files else files


def inputs_in(folder: Path, plan: Plan) -> list[str]:
    """Files in the folder that this very job was read from, and that must survive its run."""
    files = plan.source.files
    inputs = [n for n in files if (folder / n).is_file() and read_bytes(folder / n) == files[n]]
    with suppress(InputError):
        if (folder / JOB).is_file():
            there = make_plan(load_job(folder / JOB))
            inputs += [JOB] * (there.job == plan.job and there.source.files == files)
    return inputs
