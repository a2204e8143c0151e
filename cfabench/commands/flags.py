"""Parsers for the values of `cfabench demosaic`'s flags."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any

from cfabench.io.settings import parse_yaml

SMALLEST_TILE = 384


def size(text: str) -> tuple[int, int]:
    sides = re.fullmatch(r"\s*(\d+)\s*[x×,]\s*(\d+)\s*", text.lower())
    if not sides or not int(sides[1]) or not int(sides[2]):
        raise ArgumentTypeError(f"got '{text}'. Give width x height, such as 4000x3000.")
    return int(sides[1]), int(sides[2])


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.strip().isdecimal() or not least <= int(text) <= most:
            raise ArgumentTypeError(f"got '{text}'. Give a whole number from {least} to {most}.")
        return int(text)

    return parse


def tile_size(text: str) -> int:
    return 0 if text.strip() == "0" else whole_number(SMALLEST_TILE, 65_535)(text)


def level(text: str) -> float:
    return _numbers(text, (1,), "a number of 0 or more")[0]


def weights(text: str) -> tuple[float, ...]:
    return _numbers(text, (3,), "three weights, for R, G and B, such as 1,1.2,0.8")


def noise(text: str) -> tuple[float, float] | None:
    if text.lower() == "auto":
        return None
    wanted = "auto, none, or a deviation and perhaps a shot gain, with white at 1: 0.01,0.002"
    values = (0.0,) if text.lower() == "none" else _numbers(text, (1, 2), wanted)
    if max(values) > 1:
        raise ArgumentTypeError(f"got '{text}'. Give {wanted}.")
    return values[0], values[1] if len(values) == 2 else 0.0


def white_balance(text: str) -> str | tuple[float, ...]:
    name = text.lower().replace("gray", "grey").replace("_", "-")
    if name in ("camera", "grey-world", "none"):
        return name
    return _numbers(text, (3,), "camera, grey-world, none, or gains such as 2,1,1.5", least=1e-6)


def exposure(text: str) -> tuple[str, float]:
    read, _, value = text.partition("=")
    return read.strip(), _numbers(value or text, (1,), "a filter and a gain: W=2.4", least=1e-6)[0]


def parameter(text: str) -> tuple[str, Any]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not name or not value:
        raise ArgumentTypeError(f"got '{text}'. Give NAME=VALUE, such as tau=50.")
    value = f"[{value[1:-1]}]" if value[0] + value[-1] == "()" else value
    return name, None if value == "None" else parse_yaml(value, f"--set {name}")


def _numbers(
    text: str, counts: tuple[int, ...], wanted: str, least: float = 0
) -> tuple[float, ...]:
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        values = ()
    if len(values) not in counts or not all(least <= value < math.inf for value in values):
        raise ArgumentTypeError(f"got '{text}'. Give {wanted}.")
    return values
