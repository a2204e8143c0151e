"""A paper's table: methods by pattern, against data sets, noise conditions and metrics."""

import math
from dataclasses import replace
from itertools import groupby, product

import pandas as pd

from cfabench.report.formatting import (
    GAP,
    Cell,
    Column,
    Emphasis,
    FormattedTable,
    number,
    text_table,
)
from cfabench.report.latex import as_latex
from cfabench.report.paper import caption
from cfabench.report.paper.contents import Contents
from cfabench.report.references import OURS, citation_key
from cfabench.report.tables import markdown_table, markdown_text
from cfabench.sensor.conditions import listed_condition
from cfabench.studies.equal_light import EXTRA_LIGHT
from cfabench.studies.views import means_by

_ROW = ["pattern", "algorithm"]
_COLUMN = ["dataset", "noise", "metric"]
_EMPHASIS_BY_RANK: dict[float, Emphasis] = {1: "best", 2: "second"}


def paper_table(contents: Contents) -> FormattedTable:
    """Return the table of mean scores, with a section for each pattern."""
    means = _means(contents)
    columns = [Column("pattern", "Pattern"), Column("algorithm", "Method")]
    for dataset, noise, metric in means.columns:
        groups = contents.datasets[dataset].title, listed_condition(noise).title
        title = contents.metrics[metric].title
        columns.append(Column(f"{dataset} {noise} {metric}", title, True, groups))

    rows = []
    for pattern, section in means.groupby("pattern", sort=False):
        by_column = [_score_cells(contents, str(pattern), section[key]) for key in section]
        for (_, label), *scores in zip(section.index, *by_column, strict=True):
            method = Cell(contents.title(label), citation=citation_key(contents.methods[label]))
            rows.append([Cell(contents.patterns[str(pattern)].title), method, *scores])
    return FormattedTable(
        contents.name,
        caption.protocol(contents),
        columns,
        rows,
        notes=list(caption.notes(contents)),
        in_sections=True,
        credit=Cell(caption.credit(contents), citation=OURS),
    )


def paper_frame(contents: Contents) -> pd.DataFrame:
    """Return the mean scores in full, under plain names, for CSV."""
    means = _means(contents)
    return means.set_axis([" ".join(key) for key in means.columns], axis="columns").reset_index()


def paper_latex(table: FormattedTable) -> str:
    legend = "Within a pattern, the best is in bold and the second is underlined."
    with_legend = replace(table, title=f"{table.title} {legend}")
    return as_latex(with_legend, label=f"tab:{table.name}", scaled=True)


def paper_markdown(table: FormattedTable) -> str:
    notes = ["Within a pattern, the best is in bold and the second in italics.", *table.notes]
    if table.credit:
        notes.append(f"{table.credit.text}.")
    parts = markdown_text(table.title), markdown_table(table), markdown_text(" ".join(notes))
    return "\n\n".join(parts) + "\n"


def paper_text(contents: Contents, table: FormattedTable) -> str:
    """Return a table for each data set, since a terminal is narrow, and then the notes."""
    parts = []
    numbered = enumerate(_column_keys(contents), start=len(_ROW))
    for dataset, members in groupby(numbered, lambda column: column[1][0]):
        headings = {index: f"{noise} {metric}" for index, (_, noise, metric) in members}
        lines = [["", "", *headings.values()]]
        for row in table.cells:
            # A space stands in for a missing mark, so that the digits stay aligned.
            scores = [row[index].text + (row[index].marks or " ") for index in headings]
            lines.append([row[0].text, row[1].text, *scores])
        numeric = [False] * len(_ROW) + [True] * len(headings)
        parts.append(text_table(contents.datasets[dataset].title, lines, numeric))
    return "\n\n".join([*parts, "\n".join(table.notes)]).strip()


def _column_keys(contents: Contents) -> list[tuple[str, str, str]]:
    return list(product(contents.datasets, contents.scores["noise"].unique(), contents.metrics))


def _means(contents: Contents) -> pd.DataFrame:
    """Return the means over images, with rows and columns in the order that the user gave."""
    scores = contents.scores
    rows = [
        (pattern, label)
        for pattern, labels in scores.groupby("pattern", sort=False)["algorithm"]
        for label in labels.unique()
    ]
    means = means_by(scores, [*_ROW, *_COLUMN]).to_dict()
    columns = _column_keys(contents)
    return pd.DataFrame(
        [[float(means.get((*row, *column), math.nan)) for column in columns] for row in rows],
        pd.MultiIndex.from_tuples(rows, names=_ROW),
        pd.MultiIndex.from_tuples(columns, names=_COLUMN),
    )


def _score_cells(contents: Contents, pattern: str, means: pd.Series) -> list[Cell]:
    """Return one column of one pattern's section, with its ranks and marks."""
    dataset, noise, metric = means.name
    info = contents.metrics[metric]
    # Ranks go by the digits shown, or two equal figures would get different emphasis.
    shown = means.round(info.digits)
    ranks = shown.rank(method="min", ascending=not info.higher_is_better)
    has_rivals = shown.count() > 1

    cells = []
    for (_, label), mean, rank in zip(means.index, means, ranks, strict=True):
        if math.isnan(mean):
            cells.append(Cell(GAP))
            continue
        marks = ""
        if (pattern, label, dataset, noise, metric) in contents.differing:
            marks += caption.DIFFERS
        if (pattern, noise) in contents.given_extra_light:
            marks += EXTRA_LIGHT
        emphasis = _EMPHASIS_BY_RANK.get(rank, "") if has_rivals else ""
        cells.append(Cell(number(mean, info.digits), emphasis, marks))
    return cells
