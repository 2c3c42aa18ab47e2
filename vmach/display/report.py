"""The report of a run."""

from collections.abc import Callable, Iterator
from typing import Any

from vmach.display import hobbing_plots, milling_plots, shaping_plots
from vmach.display.page import page_html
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


def report_html(run: Run, summary: dict[str, Any]) -> str:
    template, pictures = _PAGES[type(run)]
    job = run.plan.job
    return page_html(template, job_text(job), pictures(run), job=job, summary=summary, run=run)
