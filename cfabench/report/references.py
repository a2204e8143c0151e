"""The shipped BibTeX, and the entries that cite a table's methods."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from cfabench.io.paths import REFERENCES
from cfabench.report.latex import escaped

OURS = "cfabench"
# Methods of our own design, each with the work that it builds on and that it gives as its citation.
OUR_DESIGNS = dict.fromkeys(("learned", "learned_large"), "muller2024")
# The sources of data sets, metrics and protocols, by their names.
SOURCES = {
    "kodak": "kodak",
    "mcmaster": "zhang2011mcmaster",
    "ssim": "wang2004",
    "fsim": "zhang2011fsim",
    "fsimc": "zhang2011fsim",
    "scielab": "zhang1997",
    "delta_e2000": "sharma2005",
    "lpips": "zhang2018",
    "lpips_vgg": "zhang2018",
    "unprocessing": "brooks2019",
    "iso": "wang2020",
}


def is_our_design(traits: Mapping[str, Any]) -> bool:
    return bool(OUR_DESIGNS.get(traits["name"]) == traits["citation"])


@cache
def references() -> dict[str, str]:
    """Return the text of each shipped entry, by its key."""
    entries = re.finditer(r"^@\w+\{(\w+),.*?^\}", REFERENCES.read_text("utf-8"), re.M | re.S)
    return {entry[1]: entry[0] for entry in entries}


def citation_key(traits: Mapping[str, Any]) -> str:
    """Return the BibTeX key of a method's source, or "" if the method cites nothing."""
    citation = OURS if is_our_design(traits) else str(traits["citation"])
    if not citation or citation in references():
        return citation
    # BibTeX takes keys in ASCII, and cannot tell cases apart.
    return f"{OURS}:" + re.sub(r"[^a-z0-9.-]", lambda c: f"_{ord(c[0]):x}", traits["name"])


def sources_of(names: Iterable[str]) -> list[str]:
    """Return the BibTeX keys of those data sets and metrics that have a source."""
    return list(dict.fromkeys(SOURCES[name] for name in names if name in SOURCES))


def bibliography(methods: Mapping[str, Mapping[str, Any]], names: Iterable[str] = ()) -> str:
    """Return the BibTeX of cfabench, the methods, and the data sets and metrics that are `names`.

    A method's citation in free text becomes an entry of its own.
    """
    entries = {key: references()[key] for key in (OURS, *sources_of(names))}
    for traits in methods.values():
        if key := citation_key(traits):
            entries[key] = references().get(key) or _free_text_entry(key, str(traits["citation"]))
    return "\n\n".join(entries.values()) + "\n"


def _free_text_entry(key: str, citation: str) -> str:
    note = escaped(" ".join(citation.split()))
    # BibTeX counts braces whether or not they are escaped.
    note = note.replace(r"\{", r"$\lbrace$").replace(r"\}", r"$\rbrace$")
    return f"@misc{{{key},\n  key  = {{{key}}},\n  note = {{{{{note}}}}}\n}}"
