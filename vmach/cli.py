"""The command line: its arguments and its exit status."""

import argparse
import gc
import math
import os
import re
import signal
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from vmach.errors import InputError, VmachError
from vmach.examples import example_names, example_text
from vmach.formats.units import IN_MM, unit_named

DONE, FAILED, REFUSED, WARNED = 0, 1, 2, 3


def console() -> int:
    """The installed command."""
    # Its threads only spin beside our own workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes many objects and no garbage.
    gc.set_threshold(50_000)
    status = main()
    # Spares the exiting interpreter a second of collecting the kernel's wrappers.
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    # As an interrupt, a request to terminate stops the workers too.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _dispatch(options)
    except VmachError as error:
        print(f"vmach: {error}", file=sys.stderr)
        return REFUSED if isinstance(error, InputError) else FAILED
    except MemoryError:
        print("vmach: out of memory. Use fewer cuts, points or --workers.", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("vmach: interrupted. The result folder is whole.", file=sys.stderr)
        return FAILED
    finally:
        signal.signal(signal.SIGTERM, previous)


def _dispatch(options: argparse.Namespace) -> int:
    if options.command == "example":
        print(example_text(options.name).rstrip() if options.name else "\n".join(example_names()))
        return DONE
    started = time.perf_counter()
    # Late, so that --help is instant.
    if options.command == "view":
        import_module("vmach.viewing").view(options)
        return DONE
    is_measuring = options.command in ("inspect", "roughness")
    commands = import_module("vmach.measuring_commands" if is_measuring else "vmach.commands")
    if options.command == "chips":
        commands.chips(options.folder, options.cuts, options.workers)
        return DONE
    if options.command == "roughness":
        commands.roughness(options.file, options.form, options.units)
        return DONE
    warnings = getattr(commands, options.command)(options, started)
    for warning in warnings:
        print(f"warning ({warning['code']}): {warning['message']}", file=sys.stderr)
    return WARNED if warnings and options.strict else DONE


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="vmach", description="Virtual machining of gears.")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser("run", help="cut a job, measure the part and write the results")
    plan = commands.add_parser(
        "plan", help="write the axis values and the NC program, without cutting"
    )
    chips = commands.add_parser("chips", help="write chips of a finished run as STEP solids")
    compare = commands.add_parser("compare", help="run a job in every combination of some keys")
    inspect = commands.add_parser("inspect", help="compare measured points with the nominal gear")
    roughness = commands.add_parser(
        "roughness", help="print Sa, Sq, Sk, Spk and Svk of a height map"
    )
    view = commands.add_parser("view", help="watch a finished run being cut")
    example = commands.add_parser("example", help="list the bundled jobs, or print one")

    for command in (run, plan, compare, inspect):
        add = command.add_argument
        add("job", type=Path, metavar="JOB", help="a job file in TOML")
        add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
        add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a job key")
        add("--strict", action="store_true", help="exit with 3 if there are warnings")
    for command in (run, plan):
        command.add_argument("--program", type=Path, metavar="FILE", help="an NC program to follow")
    _add_measuring(inspect, roughness)
    run.add_argument("--engine", help="the engine that cuts: brep or section")
    run.add_argument(
        "--only",
        action="extend",
        type=lambda names: names.split(","),
        metavar="FILE,FILE",
        help="write just these results and the summary",
    )
    add = compare.add_argument
    add("--vary", action="append", required=True, metavar="KEY=A,B", help="a key and its values")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, in place of this machine")
    for command in (chips, view):
        command.add_argument("folder", type=Path, metavar="DIR", help="the results of vmach run")
    add = view.add_argument
    add("--cut", type=int, metavar="N", help="the one to show (default: the largest chip)")
    add("--deviation", action="store_true", help="the finished part, coloured by its deviation")
    add("--zoom", action="store_true", help="look closely at the cut")
    add("--screenshot", type=Path, metavar="FILE.png", help="write a picture, with no window")
    add("--movie", type=Path, metavar="FILE.gif", help="write the whole job as a moving picture")
    chips.add_argument("--cuts", type=_spans, required=True, help="for example 120-127 or 5,9-12")
    for command in (run, chips, compare, view):
        command.add_argument("--workers", type=_count, metavar="N", help="cores (default: all)")
    example.add_argument("name", nargs="?", metavar="NAME")
    return parser


def _add_measuring(inspect: argparse.ArgumentParser, roughness: argparse.ArgumentParser) -> None:
    add = inspect.add_argument
    add("points", type=Path, metavar="POINTS", help="CSV, text or DXF")
    add("--finished", type=Path, metavar="POINTS", help="the finished part; the first is roughed")
    add("--same-pose", action="store_true", help="both files were measured in one set-up")
    add("--align", choices=("best-fit", "rotation", "none"), default="best-fit")
    add("--bore", type=Path, metavar="POINTS", help="three or more points that fix the centre")
    add(
        "--probe-radius", type=_length, default=0.0, metavar="R", help="in mm, if not yet taken off"
    )
    add("--height", type=_length, metavar="Z", help="of points that have none (default: mid-face)")
    add("--layer", metavar="NAME", help="of a DXF file")
    add("--units", type=_unit, help="of the points (default: the file's, or mm)")
    add = roughness.add_argument
    add("file", type=Path, metavar="FILE", help="a grid of heights, or rows of x, y and z")
    form = "of the form to take off (default: 1, a plane; 2 for a curved flank)"
    add("--form", type=int, choices=range(1, 7), default=1, metavar="DEGREE", help=form)
    add("--units", type=_unit, help="of the heights (default: the file's, or um)")


def _unit(text: str) -> str:
    if not (unit := unit_named(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not known. Use {', '.join(IN_MM)}.")
    return unit


def _length(text: str) -> float:
    length = float(text) if re.fullmatch(r"\d*\.?\d+\.?([eE]-?\d+)?", text) else math.inf
    if length > 1e5:
        raise argparse.ArgumentTypeError(f"{text!r} is not a length. Use mm, as in 1.5.")
    return length


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a count. Use a whole number from 1.")
    return int(text)


def _spans(text: str) -> list[range]:
    spans = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,12})\s*(?:[-–]\s*(\d{1,12})\s*)?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else None
        if not span:
            raise argparse.ArgumentTypeError(f"{part!r} names no cuts. Write 120 or 120-127.")
        spans.append(span)
    return spans
