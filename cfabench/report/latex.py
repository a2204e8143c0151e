"""Writes a table as LaTeX that needs booktabs alone.

A table that exceeds a page is cut into several floats, each with the headings and the columns
that name a row. TeX measures each float, and scales one that is too wide if graphicx is loaded.
longtable is no help here: it cuts no columns, and fails in a document of two columns.
"""

import re
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from itertools import groupby, takewhile
from string import Template
from typing import Any, NamedTuple

from cfabench.report.formatting import Cell, Column, FormattedTable

NEEDS = r"% Needs \usepackage{booktabs}. With graphicx, a table that is too wide is scaled to fit."
# The leaderboard's page fills in this frame too.
FLOAT = Template(r"""\begin{$environment}
\caption{$caption}$label
\centering\fontsize{8}{10}\selectfont\setlength{\tabcolsep}{3.5pt}\smallskip
\sbox0{\begin{tabular}{@{}$alignments@{}}
\toprule
$head
\midrule
$body
\bottomrule
\end{tabular}}%
\ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi
\makebox[\linewidth]{\usebox0}
\par\smallskip\raggedright
$notes
\end{$environment}""")
FLOATS_HELD = 8  # LaTeX fails once too many wait for a page

# What the page of a plain article holds unscaled, and one column of two.
PAGE_LINES = 48
PAGE_CHARACTERS = 85
NARROW_CHARACTERS = 55
# What can still be read once it is scaled. Columns that name a row are not counted.
MOST_ROWS = 36
MOST_COLUMNS = 16
NARROW_COLUMNS = 4

# In characters.
_COLUMN_GAP = 2
_WIDEST_CELL = 30
_WIDEST_HEADING_WORD = 14
_WIDEST_NAMES = 48

_EMPHASIS = {"best": r"\textbf", "second": r"\underline"}
_MARKS = {"*": "*", "+": "+", "−": "-", "‡": r"\ddagger"}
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


class _WrappedColumn(NamedTuple):
    column: Column
    heading: list[str]  # its lines
    cells: list[list[str]]  # the lines of each
    width: int  # in characters, with the gap to the next column


def as_latex(table: FormattedTable, *, label: str = "", scaled: bool = False) -> str:
    """Return the table as one or more floats.

    A `scaled` table relies on graphicx, and keeps up to MOST_COLUMNS and MOST_ROWS together.
    Any other is cut so that it needs no scaling.
    """
    columns = [_wrap_column(table, index) for index in range(len(table.columns))]
    names = _naming_columns(columns, scaled)

    def size(indices: Sequence[int]) -> int:
        return len(indices) if scaled else sum(columns[n].width for n in (*names, *indices))

    widest = MOST_COLUMNS if scaled else PAGE_CHARACTERS
    narrow = NARROW_COLUMNS if scaled else NARROW_CHARACTERS
    others = list(range(len(names), len(columns)))
    sides = _cut(others, _kept_together(table.columns), size, widest)

    parts = []
    for side in sides:
        shown = {index: columns[index] for index in (*names, *side)}
        parts += [(shown, rows) for rows in _pages(table, list(shown.values()), scaled)]

    notes = [escaped(note) for note in table.notes]
    if table.credit:
        notes.append(_cell(table.credit, [table.credit.text]) + ".")
    # LaTeX puts its own "Table 1:" before the caption.
    title = re.sub(r"^(Table \d+):? (.+)", r"\2 (after \1)", table.title)
    # A long tile, such as that of X-Trans, has to break at its slashes.
    caption = re.sub(r"/(?=[A-Z]{4})", r"\\slash{}", escaped(title))
    floats = [NEEDS]
    for number, (shown, rows) in enumerate(parts, start=1):
        place = f" (part {number} of {len(parts)})" if len(parts) > 1 else ""
        own_label = label if number == 1 else f"{label}:{number}"
        floats.append(
            FLOAT.substitute(
                environment="table*" if size(others) > narrow else "table",
                caption=caption + place,
                label=rf"\label{{{own_label}}}" if label else "",
                alignments="".join(
                    _alignment(c.column) + _room(table, n) for n, c in shown.items()
                ),
                head=_head(list(shown.values())),
                body=_body(table, shown, rows),
                notes="\n".join(notes),
            )
        )
        if number % FLOATS_HELD == 0:
            floats.append(r"\clearpage")
    return "\n".join(floats) + "\n"


def escaped(text: str) -> str:
    """Return ASCII that prints as `text` in any engine. A letter that TeX lacks reads [U+65E5]."""
    # An empty group between two hyphens keeps TeX from joining them into a dash.
    pieces = re.split(r"(?<=-)(?=-)", _printable(text))
    return "{}".join("".join(_command(symbol) or symbol for symbol in piece) for piece in pieces)


def _printable(text: str) -> str:
    """Return the text with each symbol that TeX's own fonts lack replaced by its code point."""
    return "".join(
        symbol if " " <= symbol <= "~" or _command(symbol) else f"[U+{ord(symbol):04X}]"
        for symbol in unicodedata.normalize("NFC", text)
    )


def _command(symbol: str) -> str | None:
    """Return the LaTeX of a special or accented symbol, and None for any other."""
    if symbol in _SYMBOLS:
        return _SYMBOLS[symbol]
    letter, *accents = list(unicodedata.normalize("NFD", symbol))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return None


def _kept_together(columns: Sequence[Column]) -> list[tuple[str, ...]]:
    """Return each column's groups. The bounds of an interval form one with their estimate."""
    groups: list[tuple[str, ...]] = []
    for index, column in enumerate(columns):
        is_bound = groups and re.search(r"(?:^|[_ ])(?:low|high)$", column.name)
        groups.append(groups[-1] if is_bound else (*column.groups, str(index)))
    return groups


def _cut(
    indices: list[int],
    groups: Sequence[tuple[str, ...]],
    size: Callable[[list[int]], int],
    limit: int,
    depth: int = 0,
) -> list[list[int]]:
    """Return consecutive runs of rows or columns, each of a `size` within `limit`.

    `groups[index]` names the groups that hold an index, the outermost first. A group is cut only
    if it exceeds the limit by itself.
    """
    if len(indices) <= 1 or size(indices) <= limit:
        return [indices]

    def group_of(index: int) -> Any:
        return groups[index][depth] if depth < len(groups[index]) else index

    runs: list[list[int]] = []
    for _, members in groupby(indices, group_of):
        for piece in _cut(list(members), groups, size, limit, depth + 1):
            if runs and size(runs[-1] + piece) <= limit:
                runs[-1] += piece
            else:
                runs.append(piece)
    return runs


def _wrap(text: str, width: int) -> list[str]:
    """Return the lines of `text`, broken at spaces, after underscores and commas, or anywhere."""
    text = _printable(text)
    if len(text) <= width:
        return [text]
    # textwrap breaks at a vertical tab, which printable text never holds.
    breakable = re.sub(r"(?<=[_,])(?=\S)", "\v", text)
    lines = textwrap.wrap(breakable, width, replace_whitespace=False)
    return [line.replace("\v", "") for line in lines]


def _wrap_column(table: FormattedTable, index: int) -> _WrappedColumn:
    column = table.columns[index]
    cells = [_wrap(row[index].text, _WIDEST_CELL) for row in table.cells]
    body_width = max((len(line) for cell in cells for line in cell), default=1)
    longest_word = max(map(len, re.split(r"(?<=[ _,])", column.heading)))
    # A heading widens its column only to keep a word whole, or to take about four lines.
    width = max(body_width, min(longest_word, _WIDEST_HEADING_WORD), len(column.heading) // 4)
    heading = _wrap(column.heading, min(width, _WIDEST_CELL))
    return _WrappedColumn(column, heading, cells, max(body_width, *map(len, heading)) + _COLUMN_GAP)


def _naming_columns(columns: Sequence[_WrappedColumn], scaled: bool) -> range:
    """Return the columns that every part repeats: the first, and those of text that follow it."""
    names = [*columns[:1], *takewhile(lambda each: not each.column.numeric, columns[1:])]
    while not scaled and sum(each.width for each in names) > _WIDEST_NAMES:
        names.pop()
    return range(len(names))


def _pages(
    table: FormattedTable, columns: Sequence[_WrappedColumn], scaled: bool
) -> list[list[int]]:
    """Return the rows of each page, for a part that has these columns."""
    rows = list(range(len(table.cells)))
    heights = [max(len(each.cells[row]) for each in columns) for row in rows]
    sections = [(row[0].text,) if table.in_sections else () for row in table.cells]
    limit = MOST_ROWS if scaled else _lines_left(table, columns)
    return _cut(rows, sections, lambda page: sum(heights[row] for row in page), limit)


def _lines_left(table: FormattedTable, columns: Sequence[_WrappedColumn]) -> int:
    """Return how many lines of a page the title, the headings and the notes leave to the rows."""
    words = _wrap(" ".join([table.title, *table.notes]), PAGE_CHARACTERS)
    return PAGE_LINES - len(words) - max((len(each.heading) for each in columns), default=0)


def _alignment(column: Column) -> str:
    if column.groups:
        return "c"
    return "r" if column.numeric else "l"


def _room(table: FormattedTable, index: int) -> str:
    """Return a wider gap after a column whose marks would run into the next."""
    longest = max((len(row[index].marks) for row in table.cells), default=0)
    return rf"@{{\hspace{{{5 * longest + 3}pt}}}}" if longest > 1 else ""


def _head(columns: Sequence[_WrappedColumn]) -> str:
    """Return a row for each level of groups, and then the row of the columns' own headings."""
    lines = []
    for level in range(max((len(each.column.groups) for each in columns), default=0)):
        titles = []
        rules = []
        first = 1
        for groups, members in groupby(each.column.groups[: level + 1] for each in columns):
            count = len(list(members))
            title = escaped(groups[-1]) if groups else ""
            titles.append(rf"\multicolumn{{{count}}}{{c}}{{{title}}}")
            if groups:
                rules.append(rf"\cmidrule(lr){{{first}-{first + count - 1}}}")
            first += count
        lines += [_row(titles), "".join(rules)]
    headings = [_stack(list(map(escaped, c.heading)), "b", _alignment(c.column)) for c in columns]
    return "\n".join([*lines, _row(headings)])


def _body(table: FormattedTable, columns: dict[int, _WrappedColumn], rows: Sequence[int]) -> str:
    lines = []
    for row in rows:
        cells = table.cells[row]
        texts = [_cell(cells[n], c.cells[row], c.column.numeric) for n, c in columns.items()]
        if table.in_sections and row != rows[0]:
            if cells[0] == table.cells[row - 1][0]:
                texts[0] = ""
            else:
                lines.append(r"\midrule")
        lines.append(_row(texts))
    return "\n".join(lines)


def _cell(cell: Cell, lines: Sequence[str], numeric: bool = False) -> str:
    texts = [escaped(line.replace("-", "−") if numeric else line) for line in lines]
    if cell.emphasis:
        texts = [f"{_EMPHASIS[cell.emphasis]}{{{text}}}" for text in texts]
    if cell.marks:
        # The marks take no width, so that the digits of a column stay aligned.
        texts[-1] += rf"\rlap{{$^{{{''.join(_MARKS[mark] for mark in cell.marks)}}}$}}"
    if cell.citation:
        texts[-1] += rf"~\cite{{{cell.citation}}}"
    return _stack(texts, "t", "r" if numeric else "l")


def _stack(lines: Sequence[str], anchor: str, alignment: str) -> str:
    if len(lines) == 1:
        return lines[0]
    stacked = r"\\".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{alignment}@{{}}}}{stacked}\end{{tabular}}"


def _row(texts: Sequence[str]) -> str:
    return " & ".join(texts) + r" \\"
