"""Titles and captions for `snakemake --report`, from the summaries that a run has left."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from cfabench.io.files import read_stored
from cfabench.io.paths import RESULTS

# Within the report's folder of downloads. Snakemake passes the wildcards of each match.
PATTERNS = [r"{study,[^/]+}/{file,[^/]+\.csv}", r"{study,[^/]+}/figures/{file,[^/]+\.png}"]

_DATA = {
    "scores": "The score of every cell",
    "claims": "The claims, with their verdicts",
    "claims_by_choice": "Each claim's outcome under each of our stand-ins",
    "ranking": "Ranks, intervals and tests for every metric",
    "comparison": "Every published figure beside ours",
}


def kind(wildcards: Any) -> str:
    return _entry(wildcards).kind


def labels(wildcards: Any) -> dict[str, str]:
    """Snakemake would take braces in a label for wildcards."""
    title = _entry(wildcards).title.translate(str.maketrans("{}", "()"))
    return {"title": title, "file": "{file}"}


class Captions:
    """Reaches the caption's template as a parameter. A function there would be called too soon."""

    def of(self, wildcards: Any) -> str:
        entry = _entry(wildcards)
        origin = f"From the study {wildcards.study}, on the data set {wildcards.dataset}."
        text = " ".join(f"{entry.title.rstrip('.')}. {entry.note} {origin}".split())
        return re.sub(r"[^\w\s]|_", r"\\\g<0>", text)  # so that it is no markup


@dataclass(frozen=True)
class Entry:
    kind: str
    title: str
    note: str = ""


def _entry(wildcards: Any) -> Entry:
    study = _summary(RESULTS / wildcards.dataset / wildcards.study / "study.json")
    name = Path(wildcards.file).stem
    if wildcards.file.endswith(".png"):
        found = [
            Entry("Figures", f["title"], f["note"]) for f in study["figures"] if f["name"] == name
        ]
    else:
        tables = [table for table in study["tables"] if table["name"] == name]
        found = [Entry("Tables", table["title"], " ".join(table["notes"])) for table in tables]
    return found[0] if found else Entry("Data", _DATA.get(name, name))


@cache
def _summary(file: Path) -> Any:
    return read_stored(file) or {"tables": [], "figures": []}
