"""Parsers for the values of the flags for real captures."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any

from cfabench.config.parsing import parse_yaml

SMALLEST_TILE = 384
LARGEST_NUMBER = 1e30  # well within float32
LARGEST_MATRIX_ENTRY = 32


def size(text: str) -> tuple[int, int]:
    """Return the width and the height."""
    sides = re.fullmatch(r"\s*(\d+)\s*[x×,]\s*(\d+)\s*", text.lower())
    if not sides or not int(sides[1]) or not int(sides[2]):
        raise ArgumentTypeError(f"got '{text}'. Give width x height, such as 4000x3000.")
    return int(sides[1]), int(sides[2])


def whole_number(least: int, most: int) -> Callable[[str], int]:
    """Return a parser of whole numbers from `least` to `most`."""

    def parse(text: str) -> int:
        if not text.strip().isdecimal() or not least <= int(text) <= most:
            raise ArgumentTypeError(f"got '{text}'. Give a whole number from {least} to {most}.")
        return int(text)

    return parse


def tile_size(text: str) -> int:
    return 0 if text.strip() == "0" else whole_number(SMALLEST_TILE, 65_535)(text)


def level(text: str) -> float:
    return _numbers(text, (1,), "a number of 0 or more")[0]


def black_level(text: str) -> dict[str, float] | list[tuple[float, ...]]:
    """Return the levels by channel, or as rows of numbers."""
    wanted = "a level of 0 or more, one for each channel (R=64,G=60,B=66), or a tile (64,60/60,66)"
    try:
        if "=" in text:
            pairs = [part.split("=") for part in text.split(",")]
            levels = {name.strip().capitalize(): level(value) for name, value in pairs}
            if len(levels) == len(pairs):
                return levels
        else:
            rows = [tuple(map(level, row.split(","))) for row in text.split("/")]
            if len(set(map(len, rows))) == 1:
                return rows
    except (ValueError, ArgumentTypeError):
        pass
    raise ArgumentTypeError(f"got '{text}'. Give {wanted}.")


def colour_matrix(text: str) -> list[tuple[float, ...]]:
    wanted = "nine numbers, row by row, such as 1.6,-0.4,-0.2/-0.3,1.5,-0.2/0,-0.5,1.5"
    parts = re.sub(r"[\s,;/\[\]()]+", " ", text.replace("−", "-")).split()
    values = _numbers(",".join(parts), (9,), wanted, least=-LARGEST_NUMBER)
    if max(map(abs, values)) > LARGEST_MATRIX_ENTRY:
        raise ArgumentTypeError(
            f"got '{text}', which looks like fixed point. Divide it so that each row sums to 1."
        )
    return [values[start : start + 3] for start in (0, 3, 6)]


def weights(text: str) -> tuple[float, ...]:
    return _numbers(text, (3,), "three weights, for R, G and B, such as 1,1.2,0.8")


def noise(text: str) -> tuple[float, float] | None:
    """Return the deviation at black and the shot gain, or None to have them estimated."""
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
    """Return the name and the value of NAME=VALUE. The value is YAML, or a Python tuple or None."""
    name, _, value = (part.strip() for part in text.partition("="))
    if not name or not value:
        raise ArgumentTypeError(f"got '{text}'. Give NAME=VALUE, such as tau=50.")
    if value.startswith("(") and value.endswith(")"):
        value = f"[{value[1:-1]}]"
    return name, None if value == "None" else parse_yaml(value, f"--set {name}")


def _numbers(
    text: str, counts: tuple[int, ...], wanted: str, least: float = 0
) -> tuple[float, ...]:
    """Return the comma-separated numbers, of which there must be one of `counts`."""
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        values = ()
    if len(values) not in counts or not all(least <= value < LARGEST_NUMBER for value in values):
        raise ArgumentTypeError(f"got '{text}'. Give {wanted}.")
    return values
