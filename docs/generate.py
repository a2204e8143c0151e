"""Writes the generated parts of the README and docs, from results/reference/kodak and the code.

python docs/generate.py

What stands between `<!-- generated: NAME -->` and `<!-- end -->` is the macro NAME of blocks.jinja.
Further words after NAME are its arguments.
"""

import re
import textwrap
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import from_code
import pandas as pd
import pictures
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from cfabench.config.suites import suites
from cfabench.io.datasets import title_of
from cfabench.io.files import write_text
from cfabench.io.paths import PUBLISHED, REFERENCE, SUITE_RESULTS
from cfabench.metrics.names import COSTS
from cfabench.patterns import FURTHER, NAMED, get_pattern
from cfabench.sensor.conditions import get_condition
from cfabench.studies.statistics import Interval
from cfabench.studies.views import mean_of

DOCS = Path(__file__).resolve().parent
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"(<!-- generated: ([\w. ]+) -->\n).*?(<!-- end -->)", re.S)
_NAMES = ("algorithm", "pattern", "against", "noise", "file")


@cache
def _read(path: str) -> pd.DataFrame:
    return pd.read_csv(REFERENCE / "kodak" / f"{path}.csv").drop(columns="note", errors="ignore")


def rows(path: str, **where: Any) -> pd.DataFrame:
    """Of a reference file such as "oh2017/table1", those with one of the values given."""
    frame = _read(path)
    for column, wanted in where.items():
        frame = frame[frame[column].isin(wanted if isinstance(wanted, list) else [wanted])]
    if frame.empty:
        raise ValueError(f"{path}.csv has no row with {where}")
    return frame


def one(path: str, **where: Any) -> dict[str, Any]:
    (row,) = rows(path, **where).to_dict("records")
    return row


def mean(path: str, metric: str = "cpsnr", **where: Any) -> float:
    return float(rows(path, metric=metric, **where)["value"].mean())


def claim(study: str, words: str, verdict: str, choice: str = "") -> dict[str, Any]:
    """The one claim that has these words. The text around it rests on its `verdict`."""
    found = rows(f"{study}/claims_by_choice", choice=choice) if choice else rows(f"{study}/claims")
    (row,) = found[found["claim"].str.contains(words, regex=False)].to_dict("records")
    if row["verdict"] != verdict:
        raise ValueError(
            f"{study}: '{row['claim']}' is {row['verdict']}, and the text takes it as "
            f"{verdict}. Rewrite that part of docs/blocks.jinja."
        )
    return row


def effect(study: str, words: str, verdict: str, choice: str = "") -> str:
    """Of that claim, without its unit. Only a 95% interval gets brackets."""
    row = claim(study, words, verdict, choice)
    if choice:
        return str(Interval(row["effect"], row["low"], row["high"]))
    return row["in_words"].removeprefix("'").partition(" in ")[0]


def table(
    frame: pd.DataFrame, columns: Sequence[str] = (), digits: int | Mapping[str, int] = 2
) -> str:
    def text(column: str, value: Any) -> str:
        if pd.isna(value):
            return "–"
        if isinstance(value, float):
            places = digits if isinstance(digits, int) else digits.get(column, 2)
            return f"{value:z.{places}f}".replace("-", "−")
        return f"`{value}`" if column in _NAMES else str(value).removeprefix("'")

    frame = frame[list(columns)] if columns else frame
    lines = [
        list(frame),
        ["---:" if _is_numeric(frame[column]) else "---" for column in frame],
        *([text(*cell) for cell in row.items()] for row in frame.to_dict("records")),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _is_numeric(column: pd.Series) -> bool:
    is_text = column.dtype.kind not in "fi"
    return not is_text or bool(column.astype(str).str.fullmatch(r"\**[\d,.]+\**").all())


def suite_means(name: str, metric: str, *costs: str) -> pd.DataFrame:
    """Return a suite's recorded means as text, with the best of each pattern in bold."""
    scores = pd.read_csv(SUITE_RESULTS / name / "scores.csv")
    scores = scores.assign(column=scores["dataset"].map(title_of))
    if scores["noise"].nunique() > 1:
        scores["column"] += ", " + scores["noise"].map(lambda noise: get_condition(noise).title)
    method = ["pattern", "algorithm"]
    means = mean_of(scores[scores["metric"] == metric], method, "column").set_index(method)
    best = means.round(2) == means.round(2).groupby("pattern").transform("max")
    texts = means.map("{:.2f}".format)
    texts = texts.mask(best, "**" + texts + "**")
    for cost in costs:
        values = scores[scores["metric"] == cost].groupby(method)["value"].first()
        texts[COSTS[cost].title] = values.map(lambda v: f"{v:,.0f}" if v > 99 else f"{v:.3g}")
    texts = texts.reset_index()
    return texts if texts["pattern"].nunique() > 1 else texts.drop(columns="pattern")


def suite_figures(name: str) -> pd.DataFrame:
    figures = pd.read_csv(PUBLISHED / suites()[name].quoted).rename(columns={"algorithm": "method"})
    figures["dataset"] = figures["dataset"].map(title_of)
    wide = mean_of(figures, ["method", "source", "protocol"], "dataset")
    return wide[["method", *figures["dataset"].unique(), "source", "protocol"]]


@cache
def _macros() -> Any:
    templates = Environment(
        loader=FileSystemLoader(DOCS), undefined=StrictUndefined, trim_blocks=True
    )
    helpers = (
        rows,
        one,
        mean,
        claim,
        effect,
        table,
        Interval,
        get_pattern,
        suite_means,
        suite_figures,
    )
    templates.globals |= {helper.__name__: helper for helper in helpers}
    templates.globals |= {"code": from_code, "NAMED": NAMED, "FURTHER": FURTHER, "SUITES": suites()}
    templates.filters["fixed"] = lambda value, digits=2: f"{value:z.{digits}f}".replace("-", "−")
    templates.filters["wrapped"] = lambda text, indent="": textwrap.fill(
        text.strip(), 104, subsequent_indent=indent, break_on_hyphens=False
    )
    return templates.get_template("blocks.jinja").module


def regenerated(page: str) -> str:
    def filled(block: re.Match[str]) -> str:
        name, *arguments = block[2].split()
        return f"{block[1]}{getattr(_macros(), name)(*arguments).strip()}\n{block[3]}"

    return BLOCK.sub(filled, page)


if __name__ == "__main__":
    for file in PAGES:
        write_text(file, regenerated(file.read_text("utf-8")))
    pictures.agreement()
