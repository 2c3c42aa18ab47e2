"""The one reader for tables of numbers, however a person or a spreadsheet wrote them."""

import csv
import math
import re
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from vmach.errors import InputError
from vmach.geometry.arrays import Floats, Ints

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u200b": ""}
)
_BRACKETED = re.compile(r"\s+(?=[(\[])|\s*/\s*")
_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/A|NV\b|##+[,;\t])")
# Tried in turn: each separator, and whether a comma is then a decimal mark. None is white space.
_DIALECTS = ((";", True), ("\t", True), ("|", True), (",", False), (None, True), (",", True))


@dataclass(frozen=True)
class NumberTable:
    header: list[str]  # one name per column, or empty
    values: Floats  # (rows, columns); NaN in a column of labels
    lines: Ints  # of each row, from 1


def read_number_table(text: str, name: str) -> NumberTable:
    """Skips a title, comments and empty rows. Any other row that cannot be read is refused."""
    lines = [
        (number, line)
        for number, raw in enumerate(text.translate(_LOOKALIKES).split("\n"), 1)
        if (line := raw.strip(" ")).strip(',;|\t" ')
    ]
    # NumPy and others write their header as a comment.
    remarks = [line.lstrip("#/% ") for _, line in takewhile(_is_comment, lines)]
    lines = [line for line in lines if not _is_comment(line)]
    lines = [(number, pair) for number, line in lines for pair in _pairs(line)]
    sample = [line for _, line in lines[:: len(lines) // 200 + 1]]
    dialect = max(_DIALECTS, key=lambda dialect: _fitness(sample, *dialect))
    rows = [(number, _cells(line, dialect[0])) for number, line in lines]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells, dialect[1])), None)
    if first is None:
        raise InputError(
            f"{name}: holds no rows of numbers. Give two columns, such as x and y, "
            "with no separators between thousands."
        )
    shape = rows[first][1]
    # A damaged first row must not pass for a title.
    while first and _is_damaged(rows[first - 1][1], shape, dialect[1]):
        first -= 1
    header = _header([cells for _, cells in rows[:first]], shape)
    header = header or _header([_cells(line, dialect[0]) for line in remarks[-1:]], shape)
    body = [(number, cells) for number, cells in rows[first:] if cells != header]
    values = _values(body, dialect[1], name)
    return NumberTable(header, values, np.array([number for number, _ in body]))


def _fitness(lines: list[str], separator: str | None, decimal_comma: bool) -> tuple[int, int]:
    """How many lines a dialect reads as data, and how many of those as numbers alone."""
    rows = [row for line in lines if _is_data(row := _cells(line, separator), decimal_comma)]
    return len(rows), sum(math.isfinite(sum(_numbers(row, decimal_comma))) for row in rows)


def _is_comment(line: tuple[int, str]) -> bool:
    return line[1].startswith(("#", "//", "%")) and not _SPREADSHEET_ERROR.match(line[1])


def _pairs(line: str) -> list[str]:
    """Parts a line such as "1 2,3 4,5 6" into its points."""
    chunks = [chunk for chunk in line.split(",") if chunk.strip()]
    are_pairs = all(len(chunk.split()) == 2 and _is_data(chunk.split(), False) for chunk in chunks)
    return chunks if are_pairs and ";" not in line else [line]


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell.strip('"') for cell in _BRACKETED.sub("_", line).split()]
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers(cells: list[str], decimal_comma: bool) -> list[float]:
    spelled = (cell.replace(",", ".") if decimal_comma else cell for cell in cells)
    return [float(cell) if _NUMBER.fullmatch(cell) else np.nan for cell in spelled]


def _is_data(cells: list[str], decimal_comma: bool) -> bool:
    """Two numbers or more, with at most a label before or after them."""
    is_number = [math.isfinite(number) for number in _numbers(cells, decimal_comma)]
    labels = [index for index, cell in enumerate(cells) if cell and not is_number[index]]
    return sum(is_number) >= 2 and labels in ([], [0], [len(cells) - 1])


def _is_damaged(cells: list[str], row: list[str], decimal_comma: bool) -> bool:
    """Whether the cells hold numbers only, or fill the columns with a number among them."""
    numbers = np.isfinite(_numbers(cells, decimal_comma))
    return bool(numbers.all() or (len(cells) == len(row) and numbers.any()))


def _header(above: list[list[str]], row: list[str]) -> list[str]:
    """The names over the columns. A row of units beneath them joins them."""
    fitting: list[list[str]] = []
    for cells in reversed(above[-2:]):
        if len(cells) != len(row):
            break
        fitting.insert(0, cells)
    return [" ".join(parts) for parts in zip(*fitting, strict=True)]


def _values(body: list[tuple[int, list[str]]], decimal_comma: bool, name: str) -> Floats:
    numbers = [_numbers(cells, decimal_comma) for _, cells in body]
    width = int(np.bincount([len(row) for row in numbers]).argmax())
    for (number, cells), row in zip(body, numbers, strict=True):
        if len(row) != width:
            raise InputError(
                f"{name}, line {number}: {' '.join(cells)[:60]!r} has {len(row)} cells, and the "
                f"other rows have {width}. Mend the line, or put # before it."
            )
    values = np.array(numbers)
    unread = ~np.isfinite(values)
    unread[:, unread.mean(axis=0) > 0.9] = False
    for row, column in np.argwhere(unread)[:1]:
        number, cells = body[row]
        raise InputError(
            f"{name}, line {number}: {cells[column][:30]!r} is not a number. "
            "Mend the line, or put # before it."
        )
    return values
