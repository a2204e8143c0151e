"""A table as LaTeX that needs booktabs alone, and fits the page of a plain article.

TeX neither wraps nor breaks a tabular, so long text is wrapped here, and a table that is too
wide or too long is cut into several, each with its headings and its first columns.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

import pandas as pd

from cfabench.report.sheets import Sheet

# In points: the text of a 10 pt article, and one column of two.
PAGE_WIDTH, COLUMN_WIDTH = 345, 229
PAGE_LINES = 48
FONT_SIZE, COLUMN_GAP = 8, 6
WIDEST_TEXT, WIDEST_HEADING, WIDEST_NAMES = 130, 62, 200
FLOATS_HELD = 8  # LaTeX fails once too many wait for a page

_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_MATH = {
    **{symbol: symbol for symbol in "<>|"},
    **{
        letter: "\\" + (name.title() if letter.isupper() else name.lower())
        for letter in _GREEK
        for name in [unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")]
    },
    "−": "-", "†": r"\dagger", "×": r"\times", "±": r"\pm", "°": r"^\circ", "≥": r"\geq",
    "≤": r"\leq", "∞": r"\infty", "√": r"\surd", "·": r"\cdot", "→": r"\to", "≈": r"\approx",
    "µ": r"\mu", "²": "^2", "³": "^3", "‡": r"\ddagger",
}  # fmt: skip
_SYMBOLS = {
    **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
    **{symbol: f"{{{symbol}}}" for symbol in "[]*`"},  # options of \\, or part of a ligature
    **{symbol: f"${command}$" for symbol, command in _MATH.items()},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}", "–": "{--}", "—": "{---}", "‘": "{`}", "’": "'", "“": "{``}",
    "”": "''", "…": r"\dots{}", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}",
    "Æ": r"\AE{}", "œ": r"\oe{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}",
}  # fmt: skip
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvc", strict=True))


def as_latex(sheet: Sheet) -> str:
    columns = [_column(sheet, index) for index in range(len(sheet.header))]
    notes = " ".join(sheet.notes)
    room = PAGE_LINES - len(_wrapped(f"{sheet.title} {notes}", PAGE_WIDTH))
    parts = [(side, rows) for side in _side_by_side(columns) for rows in _pages(side, room)]
    lines = [r"% Needs \usepackage{booktabs}."]
    for number, (side, rows) in enumerate(parts, start=1):
        title = sheet.title + f" (part {number} of {len(parts)})" * (len(parts) > 1)
        lines += _float(title, side, rows, notes)
        lines += [r"\clearpage"] * (number % FLOATS_HELD == 0)
    return "\n".join(lines) + "\n"


def escaped(text: str) -> str:
    """Plain ASCII for any engine. A letter that TeX's own fonts lack reads like [U+65E5]."""
    between_hyphens = re.split(r"(?<=-)(?=-)", unicodedata.normalize("NFC", text))
    return "{}".join("".join(map(_symbol, part)) for part in between_hyphens)


def _symbol(symbol: str) -> str:
    if symbol in _SYMBOLS:
        return _SYMBOLS[symbol]
    if symbol.isascii() and symbol.isprintable():
        return symbol
    letter, *accents = list(unicodedata.normalize("NFD", symbol))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(symbol):04X}{{]}}"


def _width(text: str) -> float:
    """In points: a little more than Computer Modern takes."""

    def ems(symbol: str) -> float:
        if not symbol.isascii():
            return 5.4 if "U+" in _symbol(symbol) else 1.0
        if symbol in "MWmw%&@<>=+#":
            return 1.1 if symbol.isupper() else 0.9
        if symbol in " .,:;!'|il[]":
            return 0.36
        return 0.84 if symbol.isupper() else 0.6 if symbol in "bdhknpquvxy" else 0.54

    return FONT_SIZE * sum(map(ems, text))


def _wrapped(text: str, points: float) -> list[str]:
    """Between words where that is enough, then after underscores and commas, then anywhere."""
    lines = [""]
    for word in text.split(" "):
        pieces = [word] if _width(word) <= points else re.findall(r"[^_,]+[_,]?|[_,]", word)
        pieces = [part for p in pieces for part in ([p] if _width(p) <= points else p)]
        for index, piece in enumerate(pieces):
            longer = lines[-1] + " " * (index == 0 and bool(lines[-1])) + piece
            lines[-1:] = [longer] if _width(longer) <= points else [lines[-1], piece]
    return lines


@dataclass(frozen=True)
class _Column:
    heading: list[str]  # each cell is a list of lines
    cells: list[list[str]]
    bold: list[bool]
    numeric: bool
    width: float

    def latex(self, lines: list[str], bold: bool = False, anchor: str = "t") -> str:
        texts = [escaped(line) for line in lines]
        if self.numeric:
            texts = [re.sub(r"^-(?=\d)", "$-$", text) for text in texts]
        if bold:
            texts = [rf"\textbf{{{text}}}" for text in texts]
        if len(texts) == 1:
            return texts[0]
        stacked = r"\\".join(texts)
        return rf"\begin{{tabular}}[{anchor}]{{@{{}}{self.alignment}@{{}}}}{stacked}\end{{tabular}}"

    @property
    def alignment(self) -> str:
        return "r" if self.numeric else "l"


def _column(sheet: Sheet, index: int) -> _Column:
    cells = [_wrapped(row[index], WIDEST_TEXT) for row in sheet.rows]
    bold = [row[index] for row in sheet.bold]
    widths = (_width(line) * (1 + 0.15 * b) for c, b in zip(cells, bold, strict=True) for line in c)
    body, title = max(widths, default=0), sheet.header[index]
    longest_word = max(map(_width, title.split(" ")))
    heading = _wrapped(title, max(body, min(longest_word, WIDEST_HEADING), _width(title) / 4))
    if max(map(_width, heading)) > WIDEST_TEXT:
        heading = _wrapped(title, WIDEST_TEXT)
    width = max(body, *map(_width, heading)) + COLUMN_GAP
    return _Column(heading, cells, bold, sheet.numeric[index], width)


def _total(columns: Sequence[_Column]) -> float:
    return sum(column.width for column in columns) - COLUMN_GAP


def _side_by_side(columns: list[_Column]) -> list[list[_Column]]:
    """Groups of columns that fit the page. Each starts with those that name a row."""
    names = [*columns[:1], *takewhile(lambda column: not column.numeric, columns[1:])]
    while _total(names) > WIDEST_NAMES:
        names.pop()
    groups = [[*names]]
    for column in columns[len(names) :]:
        if _total([*groups[-1], column]) > PAGE_WIDTH:
            groups.append([*names])
        groups[-1].append(column)
    return groups


def _pages(columns: Sequence[_Column], room: int) -> list[list[int]]:
    """The rows of each page."""
    room -= max(len(column.heading) for column in columns)
    pages: list[list[int]] = [[]]
    used = 0
    for row, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        height = max(map(len, cells))
        if used and used + height > room:
            pages.append([])
            used = 0
        pages[-1].append(row)
        used += height
    return pages


def _float(title: str, columns: Sequence[_Column], rows: list[int], notes: str) -> Iterator[str]:
    environment = "table*" if _total(columns) > COLUMN_WIDTH else "table"
    yield rf"\begin{{{environment}}}"
    yield rf"\caption{{{escaped(title)}}}"
    yield rf"\centering\fontsize{{{FONT_SIZE}}}{{{FONT_SIZE + 2}}}\selectfont"
    yield rf"\setlength{{\tabcolsep}}{{{COLUMN_GAP // 2}pt}}\smallskip"
    frame = pd.DataFrame(
        [[each.latex(each.cells[row], each.bold[row]) for each in columns] for row in rows],
        columns=[column.latex(column.heading, anchor="b") for column in columns],
    )
    alignments = "".join(column.alignment for column in columns)
    yield frame.to_latex(index=False, column_format=f"@{{}}{alignments}@{{}}").strip()
    if notes:
        yield r"\par\smallskip\raggedright"
        yield escaped(notes)
    yield rf"\end{{{environment}}}"
