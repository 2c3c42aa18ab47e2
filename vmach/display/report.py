"""report.html: one page that needs nothing beside it."""

import base64
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from vmach.display import plots
from vmach.formats.job_file import job_text
from vmach.results.run import Run


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    figure: Figure

    @property
    def is_wide(self) -> bool:
        return self.figure.get_figwidth() > self.figure.get_figheight()

    @property
    def uri(self) -> str:
        stream = io.BytesIO()
        with matplotlib.rc_context({"svg.hashsalt": "vmach"}):
            self.figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
        return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def report_html(run: Run, summary: dict[str, Any]) -> str:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("vmach.display", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    return pages.get_template("report.html.jinja").render(
        job=run.plan.job,
        job_text=job_text(run.plan.job),
        summary=summary,
        allowances=run.allowances,
        pictures=list(_pictures(run)),
    )


def _pictures(run: Run) -> Iterator[Picture]:
    yield Picture("The gear", "The section as cut, with tooth numbers.", plots.gear_plot(run))
    last = run.allowances[-1] if run.allowances else None
    if last and len(last.tooth):
        row = last.unevenness.round(3).argmax()
        tooth = int(last.tooth[row])
        caption = (
            f"The most uneven tooth: AB = {last.ab[row]:.3f} mm, CD = {last.cd[row]:.3f} mm, "
            f"δ\xa0=\xa0{last.unevenness[row]:.1f}\xa0%."
        )
        yield Picture(f"Tooth {tooth}", caption, plots.tooth_plot(run, tooth))
    else:
        yield Picture("Tooth 1", "As cut, with its cut marks.", plots.tooth_plot(run, 1))
    if any(len(found.tooth) for found in run.allowances):
        caption = "δ = 2·|AB − CD| / (AB + CD). At 0, both flanks of a tooth keep the same stock."
        yield Picture("Unevenness of the allowance", caption, plots.unevenness_plot(run))
    caption = "Each stroke of the revolution at depth. Entry and exit are pale."
    yield Picture("Chip volume around the gear", caption, plots.chip_plot(run))
    caption = "The least and the most on each working flank. Positive is material left."
    yield Picture("Deviation from the nominal flank", caption, plots.deviation_plot(run))
    caption = "Beyond the pressure angle, the cutter backs off into a flank that it has just cut."
    yield Picture("Direction of the return stroke", caption, plots.relief_plot(run))
    if run.is_gouged:
        depth = run.record.returns.gouge
        caption = f"After cut {depth.argmax() + 1}, {depth.max():.4f} mm deep."
        yield Picture(
            "The worst gouge, which is not cut into the part", caption, plots.gouge_plot(run)
        )
