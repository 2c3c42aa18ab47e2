"""Radial against normal roughing, on the gear of Gao, Han, Tian and Xia's shaping study."""

import argparse
from pathlib import Path

import vmach

JOB = Path(__file__).parent.parent / "fixtures" / "shaping_ellipse3.toml"
# The largest and the mean δ of the paper's virtual machining, in percent.
PAPER = {"radial": (132.47, 91.23), "normal": (5.03, 2.76)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strokes", type=int, default=840, help="per revolution")
    strokes = parser.parse_args().strokes
    print(f"{'δ in %':<8}{'max':>9}{'paper':>9}{'mean':>9}{'paper':>9}")
    for linkage, (paper_max, paper_mean) in PAPER.items():
        job = vmach.load_job(JOB, {"process.linkage": linkage, "process.strokes": strokes})
        ours = vmach.simulate(job).summary["allowance"]
        figures = ours["unevenness_max"], paper_max, ours["unevenness_mean"], paper_mean
        print(f"{linkage:<8}" + "".join(f"{figure:9.2f}" for figure in figures))


if __name__ == "__main__":
    main()
