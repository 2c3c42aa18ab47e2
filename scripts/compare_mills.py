"""One cycloid disc, finished with a flat and with a ball end mill of the same radius.

The study of this disc measured the deviations in the last two columns on real parts, and puts
those of its flat mill down to wear.
"""

from pathlib import Path

import vmach

JOB = Path(__file__).parent.parent / "fixtures" / "milling_cycloid.toml"
PAPER_DEVIATION = {"flat-mill": (-0.5, 0.3), "ball-mill": (0.020, 0.036)}


def main() -> None:
    heads = "passes", "minutes", "least mm", "most mm", "paper least", "paper most"
    print(f"{'':<10}" + "".join(f"{head:>12}" for head in heads))
    job = vmach.load_job(JOB)
    for row in vmach.compare(job, {"tool.kind": list(PAPER_DEVIATION)}):
        cells = row["deviation.min"], row["deviation.max"], *PAPER_DEVIATION[row["tool.kind"]]
        work = f"{row['chips.count']:12d}{row['cycle_time'] / 60:12.1f}"
        print(f"{row['tool.kind']:<10}{work}" + "".join(f"{cell:12.4f}" for cell in cells))


if __name__ == "__main__":
    main()
