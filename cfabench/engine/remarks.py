"""What a user should hear about a study before it runs."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cfabench.io.files import read_stored
from cfabench.methods.registry import Method
from cfabench.patterns import C_IS_CYAN, FURTHER, NAMED, Pattern
from cfabench.sensor.spectral.lights import illuminants

Camera = Mapping[str, Any]

_MOST_NAMED = 8
_KEPT = (
    "Their cells are kept, so the earlier command brings them back at once. With run=NAME "
    "a run has a folder of its own."
)


def on_filters(cameras: Iterable[Camera], patterns: Collection[Pattern]) -> str:
    from cfabench.sensor.spectral.settings import synthesised

    sentences = (synthesised(camera, patterns) for camera in cameras)
    return " ".join(dict.fromkeys(filter(None, sentences)))


def on_camera(asked: Camera, used: Collection[Camera]) -> Iterator[str]:
    if set(asked) - {"source"} and not used:
        yield "The leaderboard uses the camera's settings only under noise such as 10lux."
    for camera in used:
        if len(lights := illuminants(camera)) > 1:
            yield f"Only the datasheet takes several illuminants: {lights[0]} is used."


def on_decibels(noise: Iterable[str]) -> Iterator[str]:
    for name in noise:
        if name.lower().replace(" ", "") in ("0db", "24db", "42db"):
            yield (
                f"The condition {name} is noise that far below white, so a higher figure is "
                "cleaner. For the MIPI challenge's gains, run the study remosaic."
            )


def on_replacing(scores: Path, kept: Mapping[str, Collection[str]]) -> str:
    """Return a remark on what an earlier run's scores.csv has and the new one will lack."""
    try:
        with scores.open(encoding="utf-8", newline="") as file:
            rows = dict.fromkeys(tuple(map(row.get, kept)) for row in csv.DictReader(file))
    except (OSError, ValueError, csv.Error):
        return ""
    parts = []
    for column, earlier in zip(kept, zip(*rows, strict=True), strict=False):
        if lost := [name for name in dict.fromkeys(earlier) if name and name not in kept[column]]:
            more = f" and {len(lost) - _MOST_NAMED} more" if len(lost) > _MOST_NAMED else ""
            parts.append(f"{column} {', '.join(lost[:_MOST_NAMED])}{more}")
    if not parts:
        return ""
    return (
        f"This run replaces the tables in {scores.parent}, which also had {'; '.join(parts)}. "
        + _KEPT
    )


def on_other_settings(summary: Path, varied: Mapping[str, Sequence[Any]], seed: int) -> str:
    """Return a remark if an earlier run's study.json was made under another seed or border."""
    words = " ".join(text for _, text in (read_stored(summary) or {}).get("settings", ()))
    drawn = re.search(r"from the seed (\d+)", words)
    if drawn is None:
        return ""
    bordered = re.search(r"\bborder = (\d+)", words)
    border = int(bordered[1]) if bordered else 0
    parts = []
    if int(drawn[1]) != seed:
        parts.append(f"the seed {drawn[1]}")
    if border != varied.get("border", [0])[0]:
        parts.append(f"a border of {border}")
    if not parts:
        return ""
    made = " and ".join(parts)
    return f"This run replaces the tables in {summary.parent}, which were made with {made}. {_KEPT}"


def on_namesakes(methods: Iterable[Method], custom_patterns: Iterable[str]) -> Iterator[str]:
    for method in methods:
        if method.replaces_shipped:
            yield f"Your method {method.name} takes the place of the shipped one of that name."
    for name in sorted(custom_patterns):
        if name in (*NAMED, *FURTHER):
            yield f"Your pattern {name} takes the place of the shipped one of that name."


def on_tiles(patterns: Mapping[str, Pattern]) -> Iterator[str]:
    for name, pattern in patterns.items():
        if pattern.has_plain_cyan:
            yield f"In the pattern {name}, {C_IS_CYAN}"
