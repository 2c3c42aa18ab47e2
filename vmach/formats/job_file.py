"""Job files in TOML, and KEY=VALUE settings on top of them."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from vmach.errors import InputError
from vmach.formats.text import read_text
from vmach.job.schema import Job

# Values of these keys are the user's own words, so their letter case is kept.
_FREE_TEXT = {"name", "file", "layer", "program"}


def load_job(path: str | PathLike[str], settings: Mapping[str, Any] | None = None) -> Job:
    """Reads a job file. `settings` replace its values, as in {"process.linkage": "radial"}."""
    path = Path(path)
    tables = _lower_case(_parse(read_text(path), path))
    for key, value in (settings or {}).items():
        _assign(tables, key, value)
    gear = tables.get("gear")
    curve = gear.get("pitch_curve") if isinstance(gear, dict) else None
    for table, key in ((curve, "file"), (tables.get("process"), "program")):
        if isinstance(table, dict) and isinstance(table.get(key), str | Path):
            table[key] = path.absolute().parent / table[key]
    return Job(**tables)


def job_text(job: Job) -> str:
    return tomli_w.dumps(job.model_dump(exclude_none=True))


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Each value is read as TOML, or else taken as a bare word."""
    values = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {setting}: write KEY=VALUE, as in process.linkage=radial.")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            values[key] = text
    return values


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = " in " + repr(text.split("\n")[int(number[1]) - 1].strip()[:60]) if number else ""
        raise InputError(
            f"{path}: not valid TOML: {error}{line}. Write each key once as key = value, "
            'with text in "straight quotes" and a point in decimals.'
        ) from None


def _lower_case(value: Any, path: str = "") -> Any:
    if isinstance(value, str) and path.rpartition(".")[2] not in _FREE_TEXT:
        return value.strip().lower()
    if not isinstance(value, dict):
        return value
    table = {}
    for key, item in value.items():
        inner = f"{path}.{key.lower()}".lstrip(".")
        if key.lower() in table:
            raise InputError(f"{inner}: given twice, in different letter case. Keep one.")
        table[key.lower()] = _lower_case(item, inner)
    return table


def _assign(tables: dict[str, Any], key: str, value: Any) -> None:
    *parents, last = key.lower().split(".")
    if not all([*parents, last]):
        raise InputError(f"{key}: not a key. Write it as in process.linkage.")
    for parent in parents:
        tables = tables.setdefault(parent, {})
        if not isinstance(tables, dict):
            raise InputError(f"{key}: {parent} is a value and holds no keys. Set {parent} itself.")
    tables[last] = _lower_case(value, key.lower())
