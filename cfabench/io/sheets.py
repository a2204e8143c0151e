"""Reads a table of numbers under a header, however a spreadsheet or an instrument saved it."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cfabench.errors import InputError
from cfabench.io.files import read_text
from cfabench.io.meters import exported_table

Row = tuple[int, list[str]]  # the line's number, and its cells

_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) *(%|nm)?", re.IGNORECASE)
# Digits in threes, with one mark between the groups and perhaps another before decimals.
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))? *(?:%|nm)?", re.IGNORECASE
)
_UNIT = re.compile(
    r"[(\[]?([nuμ]m|%|-*|fraction|a\.?u\.?|od|[mμu]?(a|w|mol) ?/.*)[)\]]?", re.IGNORECASE
)
_COMMENT = re.compile(r"#(?!DIV/0|N/A|NAME|NULL|NUM|REF|VALUE)")  # and no error of a formula
_COUNTER = re.compile(r"|#|no\.?|n|id|index|row|unnamed: 0", re.IGNORECASE)
_SAVE_AS = "Save it as CSV or .xlsx."
_LARGEST_FILE = 64 * 2**20
_MOST_CELLS = 2_000_000  # of a workbook's sheet


@dataclass(frozen=True)
class Spreadsheet:
    path: Path
    header: list[str]
    rows: list[Row]
    delimiter: str

    def columns_of_numbers(self) -> list[int]:
        """Return the columns that hold a number, less one that only counts the rows."""
        found = []
        for column, heading in enumerate(self.header):
            values = [number(cells[column]) for _, cells in self.rows]
            counts = any(values == list(range(first, first + len(values))) for first in (0, 1))
            if all(value is None for value in values) or (counts and _COUNTER.fullmatch(heading)):
                continue
            if not heading:
                raise InputError(
                    f"{self.path}: column {column + 1} has numbers and no heading. "
                    "Name it, or delete it."
                )
            found.append(column)
        return found

    def numbers(self, column: int) -> np.ndarray:
        """Return a column's values, divided by 100 where the cell or its heading has a % sign."""
        heading = self.header[column]
        values = []
        for line, cells in self.rows:
            value = number(cells[column])
            if mark := _doubtful_mark(cells[column]):
                value = self._with_mark(line, column, cells[column], mark)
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

    def _with_mark(self, line: int, column: int, cell: str, mark: str) -> float | None:
        """Return a number such as 1,200, whose mark the rest of the sheet must explain."""
        if self._decimal_marks:
            is_decimal = mark in self._decimal_marks
        elif column not in self._with_whole_numbers or (mark == "." and self.delimiter != ";"):
            is_decimal = True
        else:
            raise InputError(
                f"{self.path}, line {line}: '{cell}' in column '{self.header[column]}' may have a "
                "decimal mark or a thousands separator. Save the numbers with no separator."
            )
        return number(cell if is_decimal else cell.replace(mark, ""))

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that can only be decimal, as in 0,5 and 1,200.5."""
        marks = set()
        for cell in (cell for _, cells in self.rows for cell in cells):
            grouped = _GROUPED.fullmatch(cell)
            if number(cell) is not None and not _doubtful_mark(cell):
                marks |= set(".,") & set(cell) - ({grouped[2]} if grouped else set())
        return marks

    @cached_property
    def _with_whole_numbers(self) -> set[int]:
        cells = (each for _, cells in self.rows for each in enumerate(cells))
        return {column for column, cell in cells if number(cell) and not set(".,") & set(cell)}


def _doubtful_mark(cell: str) -> str:
    """Return the point or comma of a number such as 1,200, and else an empty string."""
    parts = _GROUPED.fullmatch(cell)
    if parts and parts[2] in ".," and parts[1].count(parts[2]) == 1 and not parts[3]:
        return parts[2]
    return ""


def number(cell: str) -> float | None:
    """Return the cell's number, which may have a decimal comma, groups or a unit, or None."""
    if (grouped := _GROUPED.fullmatch(cell)) and not _doubtful_mark(cell):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    parts = _NUMBER.fullmatch(cell)
    return float(parts[1].replace(",", ".")) if parts else None


def read_bytes(path: Path, largest: int) -> bytes:
    try:
        if path.stat().st_size > largest:
            raise InputError(f"{path}: larger than {largest // 2**20} MB. Give a smaller file.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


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
            rows = [row for row in rows if row[1] not in ([], header)]
            rows = [row for row in rows if not _COMMENT.match(row[1][0])]
            if rows and all(_UNIT.fullmatch(cell) for cell in rows[0][1]):
                units = dict(enumerate(rows.pop(0)[1]))
                header = [f"{name} {units.get(n, '')}".strip(" -") for n, name in enumerate(header)]
            # A title may look like a header, but no numbers follow it.
            if rows and (is_header(rows[0][1]) or not any(map(number, rows[0][1]))):
                continue
            if not rows:
                raise InputError(f"{path}: no rows below the header. Add them.")
            rows = [_fitted(path, row, len(header)) for row in rows]
            return Spreadsheet(path, header, rows, delimiter)
    return None


def _texts(path: Path) -> list[str]:
    content = read_bytes(path, _LARGEST_FILE)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(path, content)
    if content.startswith(b"\xd0\xcf\x11\xe0") or "\0" in (text := read_text(path)):
        raise InputError(f"{path}: an old workbook or another binary file. {_SAVE_AS}")
    return [exported_table(path, text) or text]


def _workbook(path: Path, content: bytes) -> list[str]:
    """Return each sheet as tab-separated text, as Excel shows it, with nothing that is hidden."""
    import openpyxl

    def shown(cell: Any) -> str:
        if isinstance(cell.value, int | float) and "%" in cell.number_format:
            return f"{100 * cell.value:.12g}%"
        return " ".join(str("" if cell.value is None else cell.value).split())

    def visible(sheet: Any) -> list[list[str]]:
        hidden = [(each.min, each.max) for each in sheet.column_dimensions.values() if each.hidden]
        if sheet.max_row * sheet.max_column > _MOST_CELLS:
            raise ValueError("it has too many cells")

        def is_hidden(cell: Any) -> bool:
            in_column = any(first <= cell.column <= last for first, last in hidden)
            return in_column or sheet.row_dimensions[cell.row].hidden

        return [[shown(cell) for cell in row if not is_hidden(cell)] for row in sheet.rows]

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
            sheets = [visible(each) for each in book.worksheets if each.sheet_state == "visible"]
    except Exception as error:  # each part of the format has error types of its own
        raise InputError(f"{path}: cannot be read as a workbook ({error}). {_SAVE_AS}") from error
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
