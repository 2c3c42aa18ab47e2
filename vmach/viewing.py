"""The view command."""

import os
import sys
from argparse import Namespace

from vmach.display.progress import say
from vmach.engines.workers import worker_count
from vmach.errors import InputError
from vmach.formats.folder import check_folder, replace_files
from vmach.replay import check_chips, plan_of_run
from vmach.simulation import check_cut
from vmach.viewer.graphics import has_display

ENDINGS = {"screenshot": ".png", "movie": ".gif"}


def view(options: Namespace) -> None:
    workers = worker_count(options.workers)
    plan = plan_of_run(options.folder, workers)
    if options.cut is not None:
        check_cut(options.cut, plan)
    paths = {name: path for name in ENDINGS if (path := getattr(options, name))}
    for name, path in paths.items():
        if path.suffix.lower() != ENDINGS[name] or path.is_dir():
            raise InputError(f"--{name} {path}: name a file that ends in {ENDINGS[name]}.")
        check_folder(path.parent, f"--{name}")
    is_headless = sys.platform == "linux" and not os.environ.get("DISPLAY")
    if not paths and (is_headless or not has_display()):
        raise InputError(
            "view: there is no display to open a window on. Use --screenshot FILE.png or "
            "--movie FILE.gif, which need none."
        )
    from vmach.viewer.opening import make_film, open_scene
    from vmach.viewer.pictures import movie_bytes, screenshot_bytes

    film = make_film(plan, workers)
    check_chips(options.folder, "volume", film.volume.sum(), 0.02)
    scene = open_scene(film, options.cut, options.deviation, options.zoom, bool(paths))
    for name, path in paths.items():
        picture = screenshot_bytes(scene) if name == "screenshot" else movie_bytes(scene)
        replace_files(path.parent, {path.name: picture})
        say(f"Picture: {path}")
    if not paths:
        scene.plotter.show(title=f"vmach: {options.folder}")
    scene.plotter.close()
