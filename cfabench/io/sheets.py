"""Reads a table of numbers under a header, however a spreadsheet or an instrument saved it."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cfabench.errors import InputError
from cfabench.io.files import read_text

Row = tuple[int, list[str]]  # the line's number, and its cells

_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) *(%|nm)?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(nm|%|-*|fraction|a\.?u\.?)[)\]]?", re.IGNORECASE)
_SAVE_AS = "Save it as CSV or .xlsx."
_LARGEST_FILE = 64 * 2**20


@dataclass(frozen=True)
class Spreadsheet:
    path: Path
    header: list[str]
    rows: list[Row]

    def numbers(self, column: int) -> np.ndarray:
        """Return a column's values, divided by 100 where the cell or its heading has a % sign."""
        heading = self.header[column]
        values = []
        for line, cells in self.rows:
            value = number(cells[column])
            if value is None:
                found = f"'{cells[column]}', which is no number" if cells[column] else "no value"
                raise InputError(
                    f"{self.path}, line {line}: column '{heading}' has {found}. "
                    "Give a number, or delete the line."
                )
            is_percent = self.is_in_percent(column) or "%" in cells[column]
            values.append(value / 100 if is_percent else value)
        return np.array(values)

    def is_in_percent(self, column: int) -> bool:
        return bool(re.search("%|percent", self.header[column], re.IGNORECASE))


def number(cell: str) -> float | None:
    """Return the cell's number, which may have a decimal comma or a unit, or None."""
    parts = _NUMBER.fullmatch(cell)
    return float(parts[1].replace(",", ".")) if parts else None


def read_bytes(path: Path, largest: int) -> bytes:
    try:
        if path.stat().st_size > largest:
            raise InputError(f"{path}: larger than {largest // 2**20} MB. Give a smaller file.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check the path under 'camera'."
        ) from error


def read_sheet(path: Path, is_header: Callable[[list[str]], bool], expected: str) -> Spreadsheet:
    """Return the table below the first line that `is_header`, less titles, comments and blanks."""
    for text in _texts(path):
        lines = unicodedata.normalize("NFKC", text).replace("−", "-").rstrip("\x1a").splitlines()
        if sheet := _table_in(path, lines, is_header):
            return sheet
    raise InputError(f"{path}: found no header with numbers below it. {expected}")


def _table_in(
    path: Path, lines: list[str], is_header: Callable[[list[str]], bool]
) -> Spreadsheet | None:
    for index, line in enumerate(lines):
        for delimiter in ("\t", ";", ",", "|", " "):
            header = _cells(line.lstrip("#"), delimiter)
            if not is_header(header):
                continue
            rows = [
                (place, _cells(text, delimiter))
                for place, text in enumerate(lines[index + 1 :], index + 2)
            ]
            rows = [row for row in rows if row[1] and row[1] != header and row[1][0][:1] != "#"]
            if rows and all(_UNIT.fullmatch(cell) for cell in rows[0][1]):
                in_percent = {column for column, unit in enumerate(rows.pop(0)[1]) if "%" in unit}
                header = [
                    f"{name} %" if column in in_percent else name
                    for column, name in enumerate(header)
                ]
            # A title may look like a header, but no numbers follow it.
            if rows and (is_header(rows[0][1]) or not any(map(number, rows[0][1]))):
                continue
            return Spreadsheet(path, header, [_fitted(path, row, len(header)) for row in rows])
    return None


def _texts(path: Path) -> list[str]:
    content = read_bytes(path, _LARGEST_FILE)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(path, content)
    if content.startswith(b"\xd0\xcf\x11\xe0") or "\0" in (text := read_text(path)):
        raise InputError(f"{path}: an old workbook or another binary file. {_SAVE_AS}")
    return [text]


def _workbook(path: Path, content: bytes) -> list[str]:
    """Return each sheet as tab-separated text, with its cells as Excel shows them."""
    import openpyxl

    def shown(cell: Any) -> str:
        if isinstance(cell.value, int | float) and "%" in cell.number_format:
            return f"{100 * cell.value:.12g}%"
        return " ".join(str("" if cell.value is None else cell.value).split())

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = [[list(map(shown, row)) for row in sheet.rows] for sheet in book.worksheets]
    except Exception as error:  # each part of the format has error types of its own
        raise InputError(f"{path}: cannot be read as a workbook. {_SAVE_AS}") from error
    return ["\n".join("\t".join(row) for row in sheet) for sheet in sheets]


def _cells(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, less the empty ones at the end."""
    line = line.strip() if delimiter == " " else line
    try:
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        parts = [line[:40]]
    cells = [part.strip() for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fitted(path: Path, row: Row, width: int) -> Row:
    """Return the row padded to the header's width. Refuse one that is wider."""
    line, cells = row
    if len(cells) > width:
        raise InputError(
            f"{path}, line {line}: {len(cells)} values under {width} headings. Name every column; "
            "with decimal commas, separate the columns by semicolons."
        )
    return line, cells + [""] * (width - len(cells))
