"""The tables of a supplement: each image's score under each method."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import pandas as pd

from cfabench.report.formatting import FormattedTable, format_table
from cfabench.report.latex import as_latex
from cfabench.report.marks import Marks
from cfabench.report.paper.caption import with_unit
from cfabench.report.paper.contents import PLACE, Contents
from cfabench.report.tables import as_markdown
from cfabench.sensor.conditions import listed_condition
from cfabench.studies.artefacts import Table
from cfabench.studies.views import mean_of

TABLES_ON_A_PAGE = 2


def by_image(contents: Contents) -> dict[str, str]:
    """Return the text of by_image.tex and by_image.md, with a table for each column and pattern."""
    tables = list(_tables(contents))
    floats = [
        as_latex(table, scaled=True) + ("" if number % TABLES_ON_A_PAGE else "\\clearpage\n")
        for number, table in enumerate(tables, start=1)
    ]
    return {"by_image.tex": "".join(floats), "by_image.md": "\n".join(map(as_markdown, tables))}


def _tables(contents: Contents) -> Iterator[FormattedTable]:
    for place, cells in contents.scores.groupby(PLACE, sort=False):
        dataset, pattern, noise, metric = map(str, place)
        facts = contents.metrics[metric]
        # A method may be called "image", so the methods go by their numbers here.
        numbers, labels = pd.factorize(cells["algorithm"])
        frame = mean_of(cells.assign(method=numbers), ["image"], "method")
        means = pd.DataFrame([{"image": "mean", **frame.iloc[:, 1:].mean(skipna=False)}])
        title = (
            f"{with_unit(metric, facts)} on each image of {contents.datasets[dataset].title}: "
            f"{contents.patterns[pattern].title}, {listed_condition(noise).title}."
        )
        best: Literal["max", "min", ""] = "max" if facts.higher_is_better else "min"
        best = "" if metric in contents.unranked else best
        recorded = cells["algorithm"][cells["origin"] == "recorded"].unique()
        note = f"Recorded: {', '.join(map(contents.title, recorded))}." if len(recorded) else ""
        table = Table("by_image", title, pd.concat([frame, means]), note, facts.digits, best)
        shown = format_table(table, Marks([]), "")
        headings = ["Image", *map(contents.title, labels)]
        columns = [c._replace(heading=h) for c, h in zip(shown.columns, headings, strict=True)]
        yield replace(shown, columns=columns)
