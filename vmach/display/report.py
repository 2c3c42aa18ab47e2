"""report.html: one page that needs nothing beside it."""

import base64
import io
from collections.abc import Callable, Iterator
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from vmach.display import hobbing_plots, milling_plots, shaping_plots
from vmach.display.plots import Picture
from vmach.formats.job_file import job_text
from vmach.results.hobbing_run import HobbingRun
from vmach.results.milling_run import MillingRun
from vmach.results.run import Run
from vmach.results.shaping_run import ShapingRun

_PAGES: dict[type[Run], tuple[str, Callable[[Any], Iterator[Picture]]]] = {
    ShapingRun: ("shaping.html.jinja", shaping_plots.pictures),
    HobbingRun: ("hobbing.html.jinja", hobbing_plots.pictures),
    MillingRun: ("milling.html.jinja", milling_plots.pictures),
}


def _uri(figure: Figure) -> str:
    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "vmach"}):
        figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def report_html(run: Run, summary: dict[str, Any]) -> str:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("vmach.display", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    template, pictures = _PAGES[type(run)]
    return pages.get_template(template).render(
        job=run.plan.job,
        job_text=job_text(run.plan.job),
        summary=summary,
        run=run,
        uri=_uri,
        pictures=list(pictures(run)),
    )
