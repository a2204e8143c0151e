"""What a user should hear about a study's sensor before it runs."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from cfabench.patterns import C_IS_CYAN, Pattern
from cfabench.sensor.spectral.lights import illuminants

Camera = Mapping[str, Any]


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


def on_tiles(patterns: Mapping[str, Pattern]) -> Iterator[str]:
    for name, pattern in patterns.items():
        if pattern.has_plain_cyan:
            yield f"In the pattern {name}, {C_IS_CYAN}"
