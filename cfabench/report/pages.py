"""Arranges a study's summary for the templates."""

import re
from collections.abc import Mapping
from typing import Any

from cfabench.report import conclusions
from cfabench.report.board import board
from cfabench.report.claims import with_effect
from cfabench.report.key import text_of
from cfabench.report.marks import Marks

_COMPANION = re.compile(r"(.+)_(published|difference)")
_MOST_NAMING_COLUMNS = 4
_PROSE_FROM = 37  # characters in a cell


def arranged(summary: Mapping[str, Any], notice: str = "") -> dict[str, Any]:
    """Return the summary with its marks added, and with what the templates derive from it."""
    study = {"is_earlier": False, **summary}
    marks = Marks(summary["approximations"])
    tables = {table["name"]: _with_layout(table) for table in study["tables"]}
    figures = {f["name"]: f for f in sorted(study["figures"], key=conclusions.in_the_papers_order)}

    def linked(statement: Mapping[str, Any], text: str) -> dict[str, Any]:
        links = conclusions.evidence(study, statement.get("shown_in", ()))
        return {**_with_mark(statement, text, marks), "evidence": links}

    claims = [
        _with_mark(linked(with_effect(claim), "claim"), "plainly", marks) | {"number": number}
        for number, claim in enumerate(study["claims"], start=1)
    ]
    # A table that only repeats the findings is for the terminal and for LaTeX.
    repeated = [
        [finding["topic"], marks.added_to(finding["text"])] for finding in study["findings"]
    ]
    return {
        **study,
        "label": re.sub(r"(?<=[a-z])(?=\d{4}$)|_", " ", study["name"]).capitalize(),
        "text": text_of(study),
        "findings": [linked(finding, "text") for finding in study["findings"]],
        "claims": claims,
        "outcomes": conclusions.outcomes(claims),
        "main_figure": conclusions.main_figure(study),
        "tables_by_name": tables,
        "groups": _groups(
            {n: t for n, t in tables.items() if not repeated or t["rows"] != repeated}
        ),
        "figures": {name: f for name, f in figures.items() if not name.startswith("pattern_")},
        "patterns": [figure for name, figure in figures.items() if name.startswith("pattern_")],
        "scenes": [
            scene | {"results": [_with_mark(row, "algorithm", marks) for row in scene["results"]]}
            for scene in study["scenes"]
        ],
        "board": board(study, marks, notice),
    }


def _with_mark(row: Mapping[str, Any], key: str, marks: Marks) -> dict[str, Any]:
    return {**row, key: marks.added_to(row[key])}


def _with_layout(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return the table with each column's CSS class, and how many columns tell its rows apart."""
    rows = table["rows"]
    numeric = table["numeric"]
    longest = [max((len(row[n]) for row in rows), default=0) for n in range(len(numeric))]
    kinds = [
        "n" if is_number else "prose" if length >= _PROSE_FROM else ""
        for is_number, length in zip(numeric, longest, strict=True)
    ]

    def tells_apart(count: int) -> bool:
        names = {tuple(row[n] for n in range(count) if not numeric[n]) for row in rows}
        return len(names) == len(rows)

    naming = next(filter(tells_apart, range(1, min(_MOST_NAMING_COLUMNS, len(kinds)) + 1)), 1)
    return {**table, "kinds": kinds, "naming": naming}


def _groups(tables: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return each table as `own`, with its `published` and `difference` tables if it has them."""
    groups: dict[str, dict[str, Any]] = {}
    for name, table in tables.items():
        parts = _COMPANION.fullmatch(name)
        base, role = parts.groups() if parts and parts[1] in tables else (name, "own")
        groups.setdefault(base, {})[role] = table
    return list(groups.values())
