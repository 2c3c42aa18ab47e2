"""The commands that measure real parts."""

import json
import time
from argparse import Namespace
from pathlib import Path

from vmach.analysis.roughness import roughness as roughness_of
from vmach.display.progress import headlines, say
from vmach.errors import InputError
from vmach.formats.height_map import read_height_map
from vmach.formats.result_folder import check_holds_only, write_result
from vmach.formats.units import SPELT_OUT

POINTS_PER_TERM = 4


def inspect(options: Namespace, started: float) -> list[dict[str, str]]:
    # Late, so that `roughness` starts quickly.
    from vmach.formats.job_file import load_job, parse_settings
    from vmach.inspection import inspection
    from vmach.outputs.inspection import inspection_files, inspection_summary

    request = inspection.Request(*(getattr(options, key) for key in inspection.Request._fields))
    job = load_job(options.job, parse_settings(options.set))
    replaced = check_holds_only(options.out, "inspection", ["report.html"])
    for path in (path for path in request.paths if path.resolve() in replaced):
        raise InputError(f"--out {options.out}: {path} would be replaced. Name another folder.")
    found = inspection.inspect(job, request)
    summary = inspection_summary(found)
    files = inspection_files(found, summary)
    write_result(options.out, {**summary, "seconds": time.perf_counter() - started}, files)
    counts, pose = summary["inspection"], summary["inspection"]["pose"]
    off_flank = " {off_flank:,} lie on tips, fillets or roots." * bool(counts["off_flank"])
    say(
        ("Measured {measured:,} of {points:,} points." + off_flank).format(**counts),
        "The gear lies at x = {x:z.4f}, y = {y:z.4f}, turned by {angle:z.4f}°.".format(**pose),
        *headlines(summary),
        f"Results: {options.out / 'report.html'}",
    )
    return summary["warnings"]


def roughness(path: Path, form: int, units: str | None) -> None:
    scan = read_height_map(path, units)
    count, fewest = len(scan.surface.height), POINTS_PER_TERM * (form + 1) * (form + 2) // 2
    if count < fewest:
        raise InputError(f"{path}: too few points, with {count}. Give at least {fewest}.")
    missing = f" {scan.missing:,} more are missing, and left out." if scan.missing else ""
    say(f"Read {count:,} heights in {SPELT_OUT[scan.units]}.{missing}")
    figures = roughness_of(scan.surface, form) | {"points": count, "missing": scan.missing}
    print(json.dumps(figures, indent=2))
