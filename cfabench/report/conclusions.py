"""What a page says first, and the links from each statement to its evidence."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

Study = Mapping[str, Any]

# The studies that say whether W helps. Without them, the leaderboard's findings say it.
STUDIES_ON_WHITE = ("white_share", "light")
# The words for each verdict, in the singular and in the plural.
_OUTCOMES = {
    "holds": ("holds", "hold"),
    "fails": ("fails", "fail"),
    "inconclusive": ("is not settled by this sample", "are not settled by this sample"),
    "untestable": ("cannot be tested here", "cannot be tested here"),
    "by_construction": ("is true by construction", "are true by construction"),
}


def evidence(study: Study, names: Sequence[str]) -> list[dict[str, str]]:
    """Return links to those of the named figures and tables that the study has made."""
    links = []
    for name in names:
        for kind, items in (("figure", study["figures"]), ("table", study["tables"])):
            links += [
                {"anchor": anchor(study, kind, name), "kind": kind, "title": item["title"]}
                for item in items
                if item["name"] == name
            ]
        if name == "key":
            links.append({"anchor": "key", "kind": "settings", "title": "Settings"})
    return links


def anchor(study: Study, kind: str, name: str) -> str:
    """Return the HTML id of a study's figure or table."""
    prefix = "figure." if kind == "figure" else ""
    return f"{study['name']}.{prefix}{name}"


def headlines(claims: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Return the claims marked as headlines, or all claims if none is marked."""
    return [claim for claim in claims if claim["headline"]] or list(claims)


def conclusion(claims: Sequence[Mapping[str, Any]]) -> str:
    """Return one sentence on the paper's headline claims, and one on ours."""
    sentences = []
    for source, whose in (("paper", "the paper's main claims"), ("ours", "our own main checks")):
        own = [claim["verdict"] for claim in headlines(claims) if claim["source"] == source]
        counts = {verdict: own.count(verdict) for verdict in _OUTCOMES if verdict in own}
        parts = [f"{n} {_OUTCOMES[verdict][n > 1]}" for verdict, n in counts.items()]
        if len(parts) > 1:
            sentences.append(f"Of {whose}, {', '.join(parts[:-1])} and {parts[-1]}.")
        elif parts:
            sentences.append(f"{whose.capitalize()} {_OUTCOMES[own[0]][1]}.")
    return " ".join(sentences)


def on_white(studies: Sequence[Study]) -> list[Study]:
    """Return the studies whose findings on W open the report."""
    found = {study["name"]: study for study in studies if study["findings"]}
    names = [name for name in STUDIES_ON_WHITE if name in found] or ["leaderboard"]
    return [found[name] for name in names if name in found]


def in_the_papers_order(figure: Mapping[str, Any]) -> tuple[bool, int]:
    """Return a key that sorts our own summary figures first, then the paper's by number."""
    number = re.match(r"Figs?\. (\d+)", figure["title"])
    return bool(number), int(number[1]) if number else 0
