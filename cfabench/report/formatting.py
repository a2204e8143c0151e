"""The table model: cells as text, from which Markdown, LaTeX, HTML and the terminal are written."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from tabulate import tabulate

from cfabench.metrics.names import MetricInfo
from cfabench.report.marks import MARK, MEANING, Marks
from cfabench.report.vocabulary import HEADINGS, METRIC_TITLES
from cfabench.studies.artefacts import Table
from cfabench.studies.equal_light import EXTRA_LIGHT, EXTRA_LIGHT_MEANING

GAP = "–"
LEAST_P = 0.001

Emphasis = Literal["best", "second", ""]


class Cell(NamedTuple):
    text: str
    emphasis: Emphasis = ""
    marks: str = ""  # footnote marks, which follow the text
    citation: str = ""  # a BibTeX key


class Column(NamedTuple):
    name: str  # as in CSV
    heading: str
    numeric: bool = False
    groups: tuple[str, ...] = ()  # headings that it shares with its neighbours, the top one first


@dataclass(frozen=True)
class FormattedTable:
    name: str
    title: str
    columns: list[Column]
    cells: list[list[Cell]]  # by row
    notes: list[str] = field(default_factory=list)
    also: str = ""  # a second name for its files
    in_sections: bool = False  # whether rows that share their first cell form a section
    credit: Cell | None = None  # a last note, which cites a source

    @property
    def header(self) -> list[str]:
        return [", ".join([*column.groups, column.heading]) for column in self.columns]

    @property
    def numeric(self) -> list[bool]:
        return [column.numeric for column in self.columns]

    @property
    def rows(self) -> list[list[str]]:
        return [[cell.text + cell.marks for cell in row] for row in self.cells]

    @property
    def bold(self) -> list[list[bool]]:
        return [[cell.emphasis == "best" for cell in row] for row in self.cells]

    def as_record(self) -> dict[str, Any]:
        """Return the table as study.json stores it, and as the report's templates read it."""
        return {
            "name": self.name,
            "title": self.title,
            "header": self.header,
            "rows": self.rows,
            "bold": self.bold,
            "numeric": self.numeric,
            "notes": self.notes,
            "columns": [column.name for column in self.columns],
            "also": self.also,
        }

    def as_text(self) -> str:
        """Return the title and the aligned table, without notes, for the terminal."""
        return text_table(self.title, [self.header, *self.rows], self.numeric)


def text_table(title: str, rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> str:
    """Return `rows` under `title`, with the `numeric` columns aligned to the right."""
    alignments = ["right" if is_numeric else "left" for is_numeric in numeric]
    body = tabulate(
        rows, tablefmt="plain", colalign=alignments, disable_numparse=True, preserve_whitespace=True
    )
    return f"{title}\n{body}"


def format_table(table: Table, marks: Marks, notice: str) -> FormattedTable:
    """Return a study's table as text, with notes that explain its marks and end with `notice`."""
    frame = table.frame
    if table.quoted:
        marks = Marks([])

    def cell_text(value: Any, column: str) -> str:
        if pd.isna(value):
            return GAP
        if not isinstance(value, float):
            words = _one_line(str(value))
            return marks.added_to(METRIC_TITLES.get(words, words) if column == "metric" else words)
        if column == "p_holm":
            return f"< {LEAST_P}" if value < LEAST_P else number(value, 3)
        digits = table.digits if isinstance(table.digits, int) else table.digits.get(column, 2)
        return number(value, digits)

    title = marks.added_to(_one_line(table.title))
    # A heading may name a metric, which then gets its title.
    columns = [
        Column(str(name), cell_text(HEADINGS.get(name, name), "metric"), dtype.kind in "fiu")
        for name, dtype in frame.dtypes.items()
    ]
    unranked = np.zeros(frame.shape, bool)
    for row, name in table.extra_light:
        unranked[row, frame.columns.get_loc(name)] = True
    best = _best_cells(table, unranked)
    cells = [
        [
            Cell(
                cell_text(value, frame.columns[column]),
                emphasis="best" if best[row, column] else "",
                marks=EXTRA_LIGHT if unranked[row, column] else "",
            )
            for column, value in enumerate(values)
        ]
        for row, values in enumerate(frame.itertuples(index=False))
    ]

    texts = [title, *(c.heading for c in columns), *(cell.text for row in cells for cell in row)]
    legend = []
    if best.any():
        legend.append(f"Bold is the best of its {table.best_of}.")
    if any(MARK in text for text in texts):
        legend.append(MEANING)
    if unranked.any():
        legend.append(EXTRA_LIGHT_MEANING)
    notes = [_one_line(note) for note in (table.note, " ".join(legend), notice) if note.strip()]
    return FormattedTable(table.name, title, columns, cells, notes, table.also)


def number(value: float, digits: int) -> str:
    return f"{value:z.{digits}f}" if math.isfinite(value) else str(value).replace("inf", "∞")


def with_unit(value: float, metric: MetricInfo) -> str:
    return f"{number(value, metric.digits)} {metric.unit}".strip()


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _best_cells(table: Table, unranked: np.ndarray) -> np.ndarray:
    """Return a mask of the best cells of each row or column. A cell with no rival is not best."""
    frame = table.frame
    competing = [
        name in table.best_among if table.best_among else dtype.kind == "f"
        for name, dtype in frame.dtypes.items()
    ]
    best = np.zeros(frame.shape, bool)
    if table.best and any(competing) and len(frame):
        values = frame.loc[:, competing].to_numpy(float) * (1 if table.best == "max" else -1)
        values[unranked[:, competing]] = np.nan
        axis = 1 if table.best_of == "row" else 0
        has_rivals = (~np.isnan(values)).sum(axis=axis, keepdims=True) > 1
        best[:, competing] = has_rivals & (values == np.fmax.reduce(values, axis, keepdims=True))
    return best
