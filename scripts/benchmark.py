"""Times whole commands against the plain loop, as ratios within one run.

The plain loop is what a CAD macro does: it takes the whole cutter solid from the whole blank,
stroke after stroke. It has spline flanks and no infeed, and only its first 30 strokes are timed,
which are its cheapest.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, cast

import cadquery as cq
import joblib
import numpy as np

import vmach
from vmach.formats.nc_reader import read_moves
from vmach.gears.cycloid import Cycloid
from vmach.geometry.arrays import xy
from vmach.planning.plan import make_plan
from vmach.planning.shaping import ShapingPlan
from vmach.tools.shaper_cutter import ShaperCutter

FIXTURES = Path(__file__).parent.parent / "fixtures"
PLAIN_STROKES = 30


class Timing(NamedTuple):
    seconds: float
    strokes: int
    memory: float = float("nan")  # GiB

    @property
    def per_stroke(self) -> float:
        return self.seconds / self.strokes


def vector(point: complex) -> Any:
    return cq.Vector(point.real, point.imag, 0)


def prism(edges: list[Any], bottom: float, top: float) -> Any:
    face = cq.Face.makeFromWires(cq.Wire.assembleEdges(edges))
    return cq.Solid.extrudeLinear(face, (0, 0, top - bottom)).translate((0, 0, bottom))


def whole_cutter(cutter: ShaperCutter, width: float) -> Any:
    lower = cutter.lower_flank(np.linspace(*cutter.involute_range, 19))
    upper, step = lower.conj()[::-1], np.exp(2j * np.pi / cutter.teeth)
    foot = lower[0] / abs(lower[0]) * cutter.root_radius
    outline: list[Any] = [
        [foot, lower[0]],
        lower,
        [lower[-1], cutter.outer_radius, upper[0]],
        upper,
        [upper[-1], foot.conjugate()],
        [foot.conjugate(), cutter.root_radius * step**0.5, foot * step],
    ]
    makers = {2: cq.Edge.makeLine, 3: cq.Edge.makeThreePointArc}
    edges = []
    for tooth in range(cutter.teeth):
        for corners in outline:
            points = [vector(corner * step**tooth) for corner in corners]
            maker = makers.get(len(points))
            edges.append(maker(*points) if maker else cq.Edge.makeSpline(points))
    return prism(edges, -1, width + 1)


def plain_loop(plan: ShapingPlan) -> Timing:
    gear = plan.gear
    tips = gear.curve.offset(np.arange(360) / 360 * gear.curve.perimeter, gear.tip_height)
    stock = prism([cq.Edge.makeSpline(list(map(vector, tips)), periodic=True)], 0, gear.face_width)
    cutter = whole_cutter(plan.linkage.rolling.cutter, gear.face_width)
    poses = plan.poses[~plan.toolpath.infeed][:PLAIN_STROKES]
    started = time.perf_counter()
    for centre, turn in zip(poses.centre, poses.turn, strict=True):
        pose = cq.Location(vector(centre), (0, 0, 1), np.angle(turn, deg=True))
        stock = stock.cut(cutter.moved(pose))
    seconds = time.perf_counter() - started
    if not stock.isValid() or len(stock.Faces()) < PLAIN_STROKES:
        raise SystemExit("The plain loop's Booleans failed, so its time means nothing.")
    return Timing(seconds, PLAIN_STROKES)


def note_peaks(pid: int, peaks: dict[int, int]) -> None:
    """The peak memory of a process and its descendants, in KiB. Only Linux tells."""
    with suppress(OSError, IndexError):
        peaks[pid] = int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])
        for listing in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in listing.read_text().split():
                note_peaks(int(child), peaks)


def whole_command(job: Path, *options: str) -> Timing:
    peaks: dict[int, int] = {}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        line = [sys.executable, "-m", "vmach", "run", str(job), "--out", folder, *options]
        with subprocess.Popen(line, stderr=log) as run:
            while run.poll() is None:
                note_peaks(run.pid, peaks)
                time.sleep(0.05)
        seconds = time.perf_counter() - started
        if run.returncode:
            log.seek(0)
            raise SystemExit(log.read())
        strokes = json.loads(Path(folder, "summary.json").read_text())["chips"]["count"]
    return Timing(seconds, strokes, sum(peaks.values()) / 2**20 or float("nan"))


def reading_seconds(blocks: int) -> float:
    text = "G93\n" + "".join(
        f"G1 X{90 + n % 977 / 100:.5f} B{0.21 * n:.5f} C{-0.1 * n:.5f} F300\n"
        for n in range(blocks)
    )
    started = time.perf_counter()
    read_moves(text, "benchmark", "XZBC")
    return time.perf_counter() - started


def inspecting_seconds(count: int) -> float:
    """The whole command, on noisy points of the example disc."""
    random = np.random.default_rng(0)
    points = Cycloid(44, 72.5, 4, 1.4).offset(random.uniform(0, 43, count), 0.02) * 1j + 200
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "points.csv")
        np.savetxt(path, xy(points) + random.normal(0, 0.002, (count, 2)), "%.5f", ",")
        job = FIXTURES / "milling_cycloid.toml"
        return command_seconds("inspect", job, path, "--out", Path(folder, "out"))


def comparing_seconds(workers: int) -> float:
    job, vary = FIXTURES / "shaping_ellipse3.toml", "tool.teeth=18,19,20,21"
    with tempfile.TemporaryDirectory() as folder:
        return command_seconds(
            "compare", job, "--vary", vary, "--out", folder, "--workers", workers
        )


def command_seconds(*arguments: Any) -> float:
    started = time.perf_counter()
    line = [sys.executable, "-m", "vmach", *map(str, arguments)]
    subprocess.run(line, check=True, capture_output=True)
    return time.perf_counter() - started


def growth(seconds: Callable[[int], float]) -> str:
    """From a hundred thousand to a million. The short run is repeated, to steady it."""
    short, long = float(np.mean([seconds(100_000) for _ in range(5)])), seconds(1_000_000)
    return f"{long / short:.1f} (<= 12), in {long:.1f} s"


def main() -> None:
    ellipse_job, ring_job = FIXTURES / "shaping_ellipse3.toml", FIXTURES / "shaping_ring.toml"
    plain = plain_loop(cast(ShapingPlan, make_plan(vmach.load_job(ellipse_job))))
    ellipse, ring = whole_command(ellipse_job), whole_command(ring_job)
    oval_job = FIXTURES / "hobbing_oval.toml"
    # The section engine compiles on its first use, which is not timed.
    whole_command(oval_job, "--set", "process.feed=12", "--only", "summary.json")
    oval = whole_command(oval_job)
    disc_job = FIXTURES / "milling_cycloid.toml"
    disc = whole_command(disc_job)
    timings = {
        "plain loop": plain,
        ellipse_job.stem: ellipse,
        ring_job.stem: ring,
        oval_job.stem: oval,
        disc_job.stem: disc,
    }
    print(f"{f'{joblib.cpu_count()} cores':<18}{'strokes':>9}{'s':>8}{'ms each':>9}{'GiB':>7}")
    for name, run in timings.items():
        each = 1000 * run.per_stroke
        print(f"{name:<18}{run.strokes:9d}{run.seconds:8.1f}{each:9.1f}{run.memory:7.2f}")
    print(f"plain loop / ellipse, per stroke: {plain.per_stroke / ellipse.per_stroke:.0f} (>= 60)")
    print(f"ring / ellipse, per stroke: {ring.per_stroke / ellipse.per_stroke:.2f} (<= 3)")
    print(f"whole oval, in plain strokes: {oval.seconds / plain.per_stroke:.0f} (<= 50)")
    print(f"milling pass / ellipse stroke: {disc.per_stroke / ellipse.per_stroke:.2f} (<= 2)")
    print(f"reading ten times the blocks: {growth(reading_seconds)}")
    print(f"inspecting ten times the points: {growth(inspecting_seconds)}")
    gain = comparing_seconds(1) / comparing_seconds(2)
    print(f"comparing, two workers over one: {gain:.2f} (>= 1.7)")


if __name__ == "__main__":
    main()
