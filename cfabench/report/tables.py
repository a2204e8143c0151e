"""One table as CSV, Markdown, LaTeX and plain text. Users' text stays text in each."""

import math
import re
from collections.abc import Collection
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cfabench.files import write_text
from cfabench.studies.artefacts import Table

GAP = "–"
APPROXIMATION_MARK = "†"

_LATEX = {
    **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
    **{symbol: f"{{{symbol}}}" for symbol in "[]*"},  # after \\ these would be its options
    **{symbol: f"${symbol}$" for symbol in "<>|"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "–": "--", "−": "$-$", "†": r"\dag{}", "×": r"$\times$", "±": r"$\pm$", "°": r"$^\circ$",
    "Δ": r"$\Delta$", "σ": r"$\sigma$", "τ": r"$\tau$", "λ": r"$\lambda$", "β": r"$\beta$",
    "γ": r"$\gamma$", "α": r"$\alpha$", "κ": r"$\kappa$", "≥": r"$\geq$", "≤": r"$\leq$",
    "∞": r"$\infty$", "√": r"$\surd$",
}  # fmt: skip


@dataclass(frozen=True)
class Sheet:
    """A table with its cells turned into text."""

    name: str
    title: str
    header: list[str]
    rows: list[list[str]]
    bold: list[list[bool]]
    numeric: list[bool]  # by column
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def as_text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = [
            "  ".join(
                text.rjust(width) if numeric else text.ljust(width)
                for text, width, numeric in zip(line, widths, self.numeric, strict=True)
            )
            for line in lines
        ]
        return "\n".join([self.title, *aligned])

    def as_markdown(self) -> str:
        def escaped(text: str) -> str:
            return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)

        rule = ["---:" if numeric else "---" for numeric in self.numeric]
        lines = [list(map(escaped, self.header)), rule, *self._cells(escaped, "**{}**")]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return "\n\n".join([f"**{escaped(self.title)}**", table, *map(escaped, self.notes)]) + "\n"

    def as_latex(self) -> str:
        def escaped(text: str) -> str:
            return "".join(_LATEX.get(symbol, symbol) for symbol in text)

        def line(cells: list[str]) -> str:
            return " & ".join(cells) + r" \\"

        columns = "".join("r" if numeric else "l" for numeric in self.numeric)
        lines = [
            r"% Needs \usepackage{booktabs}.",
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{escaped(' '.join([self.title.rstrip('.') + '.', *self.notes]))}}}",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            line(list(map(escaped, self.header))),
            r"\midrule",
            *map(line, self._cells(escaped, r"\textbf{{{}}}")),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def _cells(self, escaped: Any, bold_form: str) -> list[list[str]]:
        return [
            [
                bold_form.format(escaped(text)) if bold else escaped(text)
                for text, bold in zip(row, marks, strict=True)
            ]
            for row, marks in zip(self.rows, self.bold, strict=True)
        ]


def typeset(table: Table, approximations: Collection[str], notice: str) -> Sheet:
    frame = table.frame

    def text(value: Any, column: str) -> str:
        if pd.isna(value):
            return GAP
        if isinstance(value, float):
            digits = table.digits if isinstance(table.digits, int) else table.digits.get(column, 2)
            return (
                f"{value:z.{digits}f}" if math.isfinite(value) else str(value).replace("inf", "∞")
            )
        words = " ".join(str(value).split())
        return words + APPROXIMATION_MARK * _is_approximation(words, approximations)

    header = [text(column, column) for column in frame.columns]
    rows = [
        [text(value, column) for value, column in zip(row, frame.columns, strict=True)]
        for row in frame.itertuples(index=False)
    ]
    notes = [table.note, notice]
    if any(cell.endswith(APPROXIMATION_MARK) for row in (header, *rows) for cell in row):
        notes.insert(
            1, f"{APPROXIMATION_MARK} An approximation: built without its source's equations."
        )
    numeric = [kind.kind in "fiu" for kind in frame.dtypes]
    notes = [" ".join(note.split()) for note in notes if note]
    return Sheet(table.name, table.title, header, rows, _best(table).tolist(), numeric, notes)


def write_table(
    table: Table, sheet: Sheet, folder: Path, approximations: Collection[str], notice: str
) -> list[Path]:
    paths = [folder / f"{table.name}.{suffix}" for suffix in ("csv", "md", "tex")]
    # Names stay plain in CSV, so its marks go in a column.
    notes = []
    for row in table.frame.itertuples(index=False):
        names = [str(value) for value in (*row, *table.frame.columns)]
        marked = [name for name in names if _is_approximation(name, approximations)]
        notes.append(f"{notice} {'Approximation: ' * bool(marked)}{', '.join(marked)}".strip())
    write_csv(paths[0], table.frame, notes)
    write_text(paths[1], sheet.as_markdown())
    write_text(paths[2], sheet.as_latex())
    return paths


def write_csv(path: Path, frame: pd.DataFrame, note: str | list[str] = "") -> None:
    """A `note` that is not empty becomes a last column."""
    safe = frame.rename(columns=_not_a_formula).copy()
    for position, kind in enumerate(safe.dtypes):
        if kind.kind not in "fiub":
            safe.isetitem(position, safe.iloc[:, position].map(_not_a_formula))
    if any(note):
        safe.insert(len(safe.columns), "note", note, allow_duplicates=True)
    write_text(path, safe.to_csv(index=False, float_format="%.8g", lineterminator="\n"))


def _not_a_formula(value: Any) -> Any:
    """Spreadsheets run a cell that starts like a formula, unless a quote comes first."""
    if not isinstance(value, str) or not value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return value
    return value if re.fullmatch(r"[-+]\d*\.?\d+( ?[a-zA-Z%]*)", value) else f"'{value}"


def _is_approximation(label: str, approximations: Collection[str]) -> bool:
    return label.partition("[")[0] in approximations


def _best(table: Table) -> np.ndarray:
    frame = table.frame
    competing = [
        column in table.best_among if table.best_among else kind.kind == "f"
        for column, kind in zip(frame.columns, frame.dtypes, strict=True)
    ]
    bold = np.zeros(frame.shape, bool)
    if table.best and any(competing) and len(frame):
        values = frame.loc[:, competing].to_numpy(float) * (1 if table.best == "max" else -1)
        axis = 1 if table.best_of == "row" else 0
        bold[:, competing] = values == np.fmax.reduce(values, axis=axis, keepdims=True)
    return bold
