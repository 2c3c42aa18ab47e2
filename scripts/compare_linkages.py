"""Radial against normal roughing, on the gear of Gao, Han, Tian and Xia's shaping study."""

from pathlib import Path

import vmach

JOB = Path(__file__).parent.parent / "fixtures" / "shaping_ellipse3.toml"
# The largest and the mean δ of the paper's virtual machining, in percent.
PAPER = {"radial": (132.47, 91.23), "normal": (5.03, 2.76)}


def main() -> None:
    job = vmach.load_job(JOB)
    print(f"{'δ in %':<8}{'max':>9}{'paper':>9}{'mean':>9}{'paper':>9}")
    for row in vmach.compare(job, {"process.linkage": list(PAPER)}):
        most, mean = PAPER[linkage := row["process.linkage"]]
        figures = row["allowance.unevenness_max"], most, row["allowance.unevenness_mean"], mean
        print(f"{linkage:<8}" + "".join(f"{figure:9.2f}" for figure in figures))


if __name__ == "__main__":
    main()
