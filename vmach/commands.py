"""The commands that plan, cut and replay."""

import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from threading import Thread

from vmach.display.progress import headlines, progress_bar, say
from vmach.errors import VmachError
from vmach.formats.job_file import load_job, parse_settings
from vmach.formats.result_folder import CHIPS, check_free, read_summary, write_result
from vmach.planning.base import Plan
from vmach.planning.plan import make_plan
from vmach.replay import replay_chips
from vmach.results.files import JOB, SLOW_WRITERS, chosen_files, inputs_in, plan_files
from vmach.results.summary import plan_summary
from vmach.simulation import cut_plan

Warnings = list[dict[str, str]]


def run(options: Namespace, started: float) -> Warnings:
    planned = _planned(options, [f"simulation.engine={options.engine}"] if options.engine else [])
    names = chosen_files(planned, options.only)
    check_free(
        options.out,
        {*names, *plan_files(planned, {JOB} & {*names})},
        inputs_in(options.out, planned),
    )
    loader = Thread(target=_load_writers, args=(names,))
    with progress_bar("Cutting") as bar:

        def report(done: int, total: int) -> None:
            bar(done, total)
            # Any sooner, it would hold up the start of the workers.
            if 0 < done < total and loader.ident is None:
                loader.start()

        result = cut_plan(planned, options.workers, report, started)
    result.write(options.out, names)
    summary = read_summary(options.out)
    say(
        f"Made {summary['chips']['count']} cuts in {summary['seconds']:.1f} s.", *headlines(summary)
    )
    say(f"Results: {options.out / 'report.html' if 'report.html' in names else options.out}")
    return summary["warnings"]


def plan(options: Namespace, started: float) -> Warnings:
    planned = _planned(options)
    files, summary = plan_files(planned, chosen_files(planned)), plan_summary(planned)
    summary["seconds"] = time.perf_counter() - started
    write_result(options.out, summary, files, inputs_in(options.out, planned))
    say(f"{len(planned.toolpath)} cuts, {summary['cycle_time']:.1f} s on the machine.")
    say(f"Results: {options.out}")
    return summary["warnings"]


def chips(folder: Path, spans: Sequence[range], workers: int | None) -> None:
    empty = replay_chips(folder, spans, workers)
    if empty:
        say(f"These cuts remove nothing, and have no file: {', '.join(map(str, empty))}.")
    say(f"Results: {folder / CHIPS}")


def _load_writers(names: Sequence[str]) -> None:
    """Imports the slow libraries while the workers cut."""
    for name in set(names) & set(SLOW_WRITERS):
        # The writer imports it again, and reports what is wrong.
        with suppress(VmachError, ImportError):
            import_module(SLOW_WRITERS[name])


def _planned(options: Namespace, more: Sequence[str] = ()) -> Plan:
    settings = parse_settings([*options.set, *more])
    if options.program:
        settings["process.program"] = options.program.absolute()
    return make_plan(load_job(options.job, settings))
