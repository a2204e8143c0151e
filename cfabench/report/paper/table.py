"""A paper's table: methods by pattern, against data sets, noise conditions and metrics."""

import math
from dataclasses import replace
from itertools import groupby, product

import pandas as pd

from cfabench.metrics.names import COSTS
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
from cfabench.report.paper.contents import PLACE, Contents
from cfabench.report.references import OURS, citation_key
from cfabench.report.tables import markdown_table, markdown_text
from cfabench.sensor.conditions import listed_condition
from cfabench.studies.equal_light import EXTRA_LIGHT
from cfabench.studies.statistics import rank
from cfabench.studies.views import means_by

_ROW = ["pattern", "algorithm"]
_COLUMN = ["dataset", "noise", "metric"]
_EMPHASIS_BY_RANK: dict[float, Emphasis] = {1: "best", 2: "second"}


def paper_table(contents: Contents) -> FormattedTable:
    """Return the table of mean scores, with a section for each pattern."""
    means = _means(contents)
    columns = [Column("pattern", "Pattern"), Column("algorithm", "Method")]
    shows_origin = set(contents.origins.values()) != {"computed"}
    if shows_origin:
        columns.append(Column("origin", "Scores"))
    for dataset, noise, metric in means.columns:
        groups = contents.datasets[dataset].title, listed_condition(noise).title
        title = contents.metrics[metric].title
        columns.append(Column(f"{dataset} {noise} {metric}", title, True, groups))
    columns += [Column(name, COSTS[name].title, True) for name in contents.shown_costs]

    rows = []
    for pattern, section in means.groupby("pattern", sort=False):
        by_column = [_score_cells(contents, str(pattern), section[key]) for key in section]
        for row, *scores in zip(section.index, *by_column, strict=True):
            traits = contents.methods.get(row[1])
            method = Cell(contents.title(row[1]), citation=citation_key(traits) if traits else "")
            names = [Cell(contents.patterns[str(pattern)].title), method]
            names += [Cell(contents.origins[row])] if shows_origin else []
            costs = [_cost_cell(contents, row, name) for name in contents.shown_costs]
            rows.append([*names, *scores, *costs])
    return FormattedTable(
        contents.name,
        caption.title(contents),
        columns,
        rows,
        notes=list(caption.notes(contents, has_gaps=bool(means.isna().any(axis=None)))),
        in_sections=True,
        credit=Cell(caption.credit(contents), citation=OURS),
    )


def paper_frame(contents: Contents) -> pd.DataFrame:
    """Return the mean scores in full, under plain names, for CSV."""
    means = _means(contents)
    frame = means.set_axis([" ".join(key) for key in means.columns], axis="columns")
    for name in contents.shown_costs:
        frame[name] = [contents.first_costs.get((*row, name), math.nan) for row in frame.index]
    return frame.assign(origin=[contents.origins[row] for row in frame.index]).reset_index()


def ranks(contents: Contents) -> pd.DataFrame:
    """Return each method's rank within each pattern and column, with the test against rank 1."""
    tables = []
    for place, cells in contents.ranked.groupby(PLACE, sort=False):
        named = dict(zip(PLACE, map(str, place), strict=True))
        by_image = means_by(cells, ["algorithm", "image"]).unstack()
        table = rank(by_image, contents.metrics[named["metric"]].higher_is_better)
        origins = [contents.origins[named["pattern"], label] for label in table["algorithm"]]
        tables.append(table.assign(**named, origin=origins)[[*PLACE, *table.columns, "origin"]])
    return pd.concat(tables) if tables else pd.DataFrame(columns=PLACE)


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


def paper_text(table: FormattedTable) -> str:
    """Return a table for each data set, since a terminal is narrow, and then the notes."""
    parts = []
    names = [index for index, column in enumerate(table.columns) if not column.numeric]
    numbers = [(n, column) for n, column in enumerate(table.columns) if column.numeric]
    for groups, members in groupby(numbers, lambda each: each[1].groups[:1]):
        headings = {index: " ".join(column.name.split(" ")[-2:]) for index, column in members}
        # Spaces stand in for missing marks, so that the digits stay aligned.
        room = max(1, *(len(row[index].marks) for row in table.cells for index in headings))
        lines = [[*("" for _ in names), *headings.values()]]
        for row in table.cells:
            scores = [row[index].text + row[index].marks.ljust(room) for index in headings]
            lines.append([*(row[index].text for index in names), *scores])
        numeric = [False] * len(names) + [True] * len(headings)
        parts.append(text_table(groups[0] if groups else "Costs", lines, numeric))
    return "\n\n".join([*parts, "\n".join(table.notes)]).strip()


def _means(contents: Contents) -> pd.DataFrame:
    """Return the means over images, with rows and columns in the order that the user gave."""
    scores = contents.scores
    patterns = scores["pattern"].unique()
    rows = [row for pattern in patterns for row in contents.origins if row[0] == pattern]
    keys = [*_ROW, *_COLUMN]
    means = means_by(scores, keys).to_dict() | contents.quoted.set_index(keys)["value"].to_dict()
    columns = list(product(contents.datasets, scores["noise"].unique(), contents.metrics))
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
    shown = means.round(info.digits).mask(
        [contents.origins[row] == "quoted" for row in means.index]
    )
    places = shown.rank(method="min", ascending=not info.higher_is_better)
    has_rivals = shown.count() > 1 and metric not in contents.unranked
    cells = []
    for (_, label), mean, place in zip(means.index, means, places, strict=True):
        if math.isnan(mean):
            cells.append(Cell(GAP))
            continue
        marks = ""
        if (
            is_lead := contents.differing.get((label, dataset, pattern, noise, metric))
        ) is not None:
            marks += caption.BETTER if is_lead else caption.WORSE
        if (pattern, noise) in contents.given_extra_light:
            marks += EXTRA_LIGHT
        emphasis = _EMPHASIS_BY_RANK.get(place, "") if has_rivals else ""
        cells.append(Cell(number(mean, info.digits), emphasis, marks))
    return cells


def _cost_cell(contents: Contents, row: tuple[str, str], name: str) -> Cell:
    value = contents.first_costs.get((*row, name), math.nan)
    if math.isnan(value):
        return Cell(GAP)
    if name == "parameters":
        return Cell(f"{value:,.0f}")
    # Costs span many orders of magnitude, so they get three digits wherever those lie.
    return Cell(number(value, max(2 - math.floor(math.log10(value)), 0) if value else 0))
