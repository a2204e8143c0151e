"""What a page says first, and the links from each statement to its evidence."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

Study = Mapping[str, Any]

# The first of these that a run has answers whether W helps.
STUDIES_ON_WHITE = ("light", "white_share", "leaderboard")
# The headings over a paper's main claims, in their order.
_OUTCOMES = {
    "holds": "Reproduced",
    "depends": "Reproduced only under some of our choices",
    "not_reproduced": "Not reproduced",
    "fails": "Not reproduced",
    "inconclusive": "Not settled by our sample",
    "by_construction": "True by construction",
    "untestable": "Cannot be tested here",
}
_OURS = "Our own checks"


def evidence(study: Study, names: Sequence[str]) -> list[dict[str, str]]:
    """Return links to those of the named figures and tables that the study has made."""
    links = []
    for name in names:
        for kind, items in (("figure", study["figures"]), ("table", study["tables"])):
            links += [
                {
                    "anchor": anchor(study, kind, name),
                    "kind": kind,
                    "name": name,
                    "title": item["title"],
                }
                for item in items
                if item["name"] == name
            ]
        if name == "key":
            links.append({"anchor": "key", "kind": "settings", "name": name, "title": "Settings"})
    return links


def anchor(study: Study, kind: str, name: str) -> str:
    """Return the HTML id of a study's figure or table."""
    prefix = "figure." if kind == "figure" else ""
    return f"{study['name']}.{prefix}{name}"


def outcomes(claims: Sequence[Mapping[str, Any]]) -> dict[str, list[Mapping[str, Any]]]:
    """Return the headline claims, or all if none is marked, under their headings.

    What we had to choose is told once.
    """
    groups: dict[str, list[Mapping[str, Any]]] = {name: [] for name in (*_OUTCOMES.values(), _OURS)}
    for claim in [claim for claim in claims if claim["headline"]] or claims:
        groups[_OUTCOMES[claim["verdict"]] if claim["source"] == "paper" else _OURS].append(claim)
    said: set[str] = set()

    def without_repeats(claim: Mapping[str, Any]) -> dict[str, Any]:
        sentences = [each for each in re.split(r"(?<=\.) (?=[A-Z])", claim["cause"]) if each]
        new = " ".join(each for each in sentences if each not in said)
        if claim["outcomes"]:  # its last sentence is the outcome, and is its own
            said.update(sentences[:-1])
        return {**claim, "cause": new}

    return {name: list(map(without_repeats, group)) for name, group in groups.items() if group}


def main_figure(study: Study) -> Mapping[str, Any] | None:
    """Return the first figure that the first finding links to."""
    figures = {figure["name"]: figure for figure in study["figures"]}
    names = [name for finding in study["findings"][:1] for name in finding.get("shown_in", ())]
    return next((figures[name] for name in names if name in figures), None)


def on_white(studies: Sequence[Study]) -> Study | None:
    """Return the study whose findings on W open the report."""
    found = {study["name"]: study for study in studies if study["findings"]}
    return next((found[name] for name in STUDIES_ON_WHITE if name in found), None)


def in_the_papers_order(figure: Mapping[str, Any]) -> tuple[bool, int]:
    """Return a key that sorts our own summary figures first, then the paper's by number."""
    number = re.match(r"Figs?\. (\d+)", figure["title"])
    return bool(number), int(number[1]) if number else 0
