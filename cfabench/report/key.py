"""A page's key: the names that it uses, and the settings that its figures depend on."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from cfabench.config.parsing import texts_in
from cfabench.errors import InputError
from cfabench.patterns import Pattern
from cfabench.report.vocabulary import PATTERN_SOURCES, TERMS, UNITS
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.spectral.settings import describe, get_settings
from cfabench.studies.words import (
    CAMERA_SETTINGS,
    brightest_first,
    percent,
    setting_in_words,
)

Entry = tuple[str, str]  # a term, and its meaning

_CONDITION = re.compile(r"(?<![\w.])(?:clean|(?:sigma|iso)[\d.]*\d|\d[\d.]*(?:db|e|lux))(?![\w-])")
_EXPOSURE_RULES = {
    "colour": "It is shortened until R, G and B do not clip, though W may",
    "unclipped": "It is shortened until nothing clips",
    "fixed": "It is never shortened",
}


def described(pattern: Pattern) -> dict[str, str]:
    """Return a pattern's description and source, for study.json. A user's own has no source."""
    is_shipped = pattern.title != pattern.name
    source, citation = PATTERN_SOURCES.get(pattern.name, ("", "")) if is_shipped else ("", "")
    layout = f"the tile {'/'.join(pattern.tile)}" if pattern.tile else "a random layout"
    layout = layout if len(layout) < 60 else "a large tile"
    words = f"A pattern with {percent(pattern.share('W'))} W: {layout}."
    if pattern.dual_read:
        words += " W is read twice."
    return {"words": words, "source": source, "citation": citation}


def settings_of(
    noise_notes: Mapping[str, str],
    camera: Mapping[str, Any],
    varied: Mapping[str, Iterable[Any]],
    seed: int,
) -> list[Entry]:
    """Return a study's settings in words. `varied` has those of some cells, with their values."""
    entries = [("noise", note) for note in noise_notes.values()]
    if camera:
        entries.append(("camera", f"{describe(camera)} {camera_in_words(camera)}"))
    if varied:
        words = (f"{name} = {' or '.join(map(str, values))}" for name, values in varied.items())
        entries.append(("set for some or all scores", f"{'; '.join(words)}."))
    return [*entries, ("seed", f"Noise is drawn from the seed {seed}.")]


def camera_in_words(camera: Mapping[str, Any]) -> str:
    settings = get_settings(camera)
    values = {name: getattr(settings, name) for name in CAMERA_SETTINGS}
    if isinstance(settings.crosstalk, tuple):  # by wavelength, of which `describe` has the range
        del values["crosstalk"]
    words = {name: setting_in_words(name, value) for name, value in values.items()}
    words["exposure_time"] += f". {_EXPOSURE_RULES[settings.exposure_rule]}"
    sentences = " ".join(f"{text}." for text in words.values())
    return f"Unless a caption or a setting below says otherwise: {settings.illuminant}. {sentences}"


def names_in(text: str, studies: Iterable[Mapping[str, Any]]) -> list[Entry]:
    """Return the terms, conditions, patterns and methods that `text` uses. W always comes first."""
    known = TERMS | dict(_names(studies))
    found = [
        (name, words) for name, words in known.items() if name == "W" or _uses_name(text, name)
    ]
    by_unit = defaultdict(set)
    for name in set(_CONDITION.findall(text)):
        with suppress(InputError):  # it only looks like one
            by_unit[get_condition(name).unit].add(name)
    conditions = [
        (", ".join(sorted(by_unit[unit], key=brightest_first)), words)
        for unit, words in UNITS.items()
        if unit in by_unit
    ]
    return [*found[:1], *conditions, *found[1:]]


def text_of(study: Mapping[str, Any]) -> str:
    """Return all the text that a study's page shows."""
    shown = [study[key] for key in ("title", "summary", "tables", "figures", "claims", "findings")]
    names = [traits["name"] for traits in study["methods"].values()]
    return "\n".join(dict.fromkeys(texts_in([shown, names, list(study["layouts"])])))


def _names(studies: Iterable[Mapping[str, Any]]) -> Iterator[Entry]:
    for study in studies:
        yield from ((name, facts["words"]) for name, facts in study["layouts"].items())
        for traits in study["methods"].values():
            yield traits["name"], f"A method. {traits['summary']}"


def _uses_name(text: str, name: str) -> bool:
    return name in text and bool(re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", text))
