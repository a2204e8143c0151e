"""Writes tables as CSV and Markdown, and a study's table in every format.

Users' text stays text in each: it is never markup, a command or a formula.
"""

import re
from pathlib import Path
from typing import Any

import pandas as pd
from tabulate import DataRow, TableFormat, tabulate

from cfabench.io.files import write_text
from cfabench.report.formatting import Cell, FormattedTable, format_table
from cfabench.report.latex import as_latex
from cfabench.report.marks import Marks
from cfabench.studies.artefacts import Table

FORMATS = {"csv": "CSV", "tex": "LaTeX", "md": "Markdown"}

# An underscore inside a word starts no emphasis, and most names have one.
_MARKDOWN_SYMBOLS = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])|^[#+=-]")
_MARKDOWN_EMPHASIS = {"best": "**", "second": "*", "": ""}
# Cells are not padded, so that one changed score changes one line of a committed table.
_UNPADDED_PIPES = TableFormat(None, None, None, None, None, DataRow("| ", " | ", " |"), 0, None)


def write_table(table: Table, folder: Path, marks: Marks, notice: str) -> FormattedTable:
    """Write the table in each of FORMATS, under each of its names, and return it as text."""
    formatted = format_table(table, marks, notice)
    notes = _row_notes(table, marks, notice)
    texts = {"md": as_markdown(formatted), "tex": as_latex(formatted)}
    for name in filter(None, (table.name, table.also)):
        write_csv(folder / f"{name}.csv", table.frame, notes)
        for suffix, text in texts.items():
            write_text(folder / f"{name}.{suffix}", text)
    return formatted


def as_markdown(table: FormattedTable) -> str:
    """Return the title in bold, the table, and a paragraph for each note."""
    title = f"**{markdown_text(table.title)}**"
    return "\n\n".join([title, markdown_table(table), *map(markdown_text, table.notes)]) + "\n"


def markdown_table(table: FormattedTable) -> str:
    """Return the headings and the rows alone."""
    lines = [
        [markdown_text(heading) for heading in table.header],
        ["---:" if is_numeric else "---" for is_numeric in table.numeric],
        *([_markdown_cell(cell) for cell in row] for row in table.cells),
    ]
    return tabulate(lines, tablefmt=_UNPADDED_PIPES, stralign=None, disable_numparse=True)


def markdown_text(text: str) -> str:
    """Return the text with a backslash before whatever Markdown would read as markup."""
    return text if _is_number(text) else _MARKDOWN_SYMBOLS.sub(r"\\\g<0>", text)


def write_csv(path: Path, frame: pd.DataFrame, note: str | list[str] = "") -> None:
    """Write the frame. A `note`, for all rows or for each, becomes a last column unless empty."""
    safe = frame.rename(columns=_not_a_formula).copy()
    for position, kind in enumerate(safe.dtypes):
        if kind.kind not in "fiub":
            safe.isetitem(position, safe.iloc[:, position].map(_not_a_formula))
    if any(note):
        safe.insert(len(safe.columns), "note", note, allow_duplicates=True)
    write_text(path, safe.to_csv(index=False, float_format="%.8g", lineterminator="\n"))


def _row_notes(table: Table, marks: Marks, notice: str) -> list[str]:
    """Return each row's note for CSV, where names stay plain and cannot carry a mark."""
    notes = []
    for row in table.frame.itertuples(index=False):
        words = [value for value in (*row, *table.frame.columns) if isinstance(value, str)]
        marked = "" if table.quoted else ", ".join(marks.found_in("\n".join(words)))
        notes.append(f"{notice} Approximation: {marked}".strip() if marked else notice)
    for number, column in table.extra_light:
        notes[number] = f"{notes[number]} Extra light, not ranked: {column}.".strip()
    return notes


def _markdown_cell(cell: Cell) -> str:
    emphasis = _MARKDOWN_EMPHASIS[cell.emphasis]
    return f"{emphasis}{markdown_text(cell.text)}{emphasis}{markdown_text(cell.marks)}"


def _not_a_formula(value: Any) -> Any:
    """Return the value, behind a quote if a spreadsheet would run it as a formula."""
    if not isinstance(value, str) or not value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return value
    return value if _is_number(value) else f"'{value}"


def _is_number(text: str) -> bool:
    """Return whether the text is a number with an optional unit, such as -0.5 or +7.3 dB."""
    return bool(re.fullmatch(r"[-+]?\d*\.?\d+ ?[a-zA-Z%]*", text))
