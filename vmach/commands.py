"""The commands that plan, cut, compare and replay."""

import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from threading import Thread

from vmach.display.progress import headlines, progress_bar, say
from vmach.engines.workers import worker_count
from vmach.errors import InputError, VmachError
from vmach.formats.job_file import load_job, load_tables, parse_settings, parse_variations
from vmach.formats.result_folder import CHIPS, check_free, read_summary, write_result
from vmach.job.schema import Job
from vmach.outputs.files import JOB, SLOW_WRITERS, chosen_files, inputs_in, plan_files
from vmach.planning.plan import make_plan
from vmach.replay import replay_chips
from vmach.results.summary import plan_summary
from vmach.simulation import Result
from vmach.tuning.cutting import cut_job, tuned_plan

Warnings = list[dict[str, str]]


def run(options: Namespace, started: float) -> Warnings:
    job = _job(options, [f"simulation.engine={options.engine}"] if options.engine else [])
    planned, workers = make_plan(job), worker_count(options.workers)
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

        cut = cut_job(job, workers, report, planned)
    Result(cut, time.perf_counter() - started, workers, True).write(options.out, names)
    summary = read_summary(options.out)
    say(
        f"Made {summary['chips']['count']} cuts in {summary['seconds']:.1f} s.", *headlines(summary)
    )
    say(f"Results: {options.out / 'report.html' if 'report.html' in names else options.out}")
    return summary["warnings"]


def plan(options: Namespace, started: float) -> Warnings:
    planned = tuned_plan(_job(options), worker_count(None))
    files, summary = plan_files(planned, chosen_files(planned)), plan_summary(planned)
    summary["seconds"] = time.perf_counter() - started
    write_result(options.out, summary, files, inputs_in(options.out, planned))
    say(f"{len(planned.toolpath)} cuts, {summary['cycle_time']:.1f} s on the machine.")
    say(*headlines(summary))
    say(f"Results: {options.out}")
    return summary["warnings"]


def compare(options: Namespace, started: float) -> Warnings:
    from vmach.comparison.cases import combinations
    from vmach.comparison.compare import REPORT, run_cases

    tables = load_tables(options.job, parse_settings(options.set))
    cases = combinations(tables, parse_variations(options.vary), options.job.parent, {})
    rows = run_cases(cases, options.out, options.workers, options.scheduler)
    done = sum(row["status"] == "ok" for row in rows)
    say(f"{done} of {len(rows)} runs are done, in {time.perf_counter() - started:.1f} s.")
    say(f"Results: {options.out / REPORT}")
    if not done:
        is_refused = all(row["status"] == "refused" for row in rows)
        raise (InputError if is_refused else VmachError)(f"no run is done. {rows[0]['message']}")
    numbered = list(enumerate(rows, 1))
    warned = [
        {"code": code, "message": "In the report, see run " + ", ".join(numbers) + "."}
        for code in dict.fromkeys(code for row in rows for code in row["warnings"].split())
        if (numbers := [str(n) for n, row in numbered if code in row["warnings"].split()])
    ]
    lost = [(n, row) for n, row in numbered if row["status"] != "ok"]
    return warned + [{"code": r["status"], "message": f"Run {n}: {r['message']}"} for n, r in lost]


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


def _job(options: Namespace, more: Sequence[str] = ()) -> Job:
    settings = parse_settings([*options.set, *more])
    if options.program:
        settings["process.program"] = options.program.absolute()
    return load_job(options.job, settings)
