"""Which pixels a pattern can join, and the pattern that results. It imports no JAX."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from cfabench.errors import InputError
from cfabench.patterns import Pattern, define_pattern

CANNOT_BIN = (
    "cannot bin: from its top left it is made neither of squares of one filter, as quad_bayer is, "
    "nor of 2 x 2 with W on one diagonal and one colour on the other, as compton is"
)


class Bins(NamedTuple):
    """Each square of `side` pixels gives one sample, or one of its colour and one of W."""

    side: int
    pattern: Pattern  # of the binned mosaic

    @property
    def pixels(self) -> int:
        """The number that are joined in one sample."""
        return self.side if self.pattern.has_white_plane else self.side**2


@cache
def bins_of(pattern: Pattern) -> Bins | None:
    """Return how the pattern bins, or None if it cannot."""
    if not pattern.period or pattern.dual_read:
        return None
    letters = np.array([list(row) for row in pattern.tile])
    longest = gcd(*pattern.period)
    for side in (side for side in range(longest, 1, -1) if longest % side == 0):
        corners = letters[::side, ::side]
        if (corners.repeat(side, axis=0).repeat(side, axis=1) == letters).all():
            return Bins(side, _binned(pattern, corners))
    if longest % 2:
        return None
    falling, rising = letters[::2, ::2], letters[::2, 1::2]
    are_pairs = (falling == letters[1::2, 1::2]) & (rising == letters[1::2, ::2])
    colours = np.where(falling == "W", rising, falling)
    weights = [dict(pattern.filters)[letter] for letter in np.unique(colours)]
    has_one_white = (falling == "W") != (rising == "W")
    if (are_pairs & has_one_white).all() and np.linalg.matrix_rank(weights, tol=1e-3) == 3:
        return Bins(2, replace(_binned(pattern, colours), has_white_plane=True))
    return None


def bins_under(pattern: Pattern, binning: str) -> Bins | None:
    """Return how a camera with that `binning` joins pixels. Refuse a pattern that it cannot."""
    if binning == "none":
        return None
    if (bins := bins_of(pattern)) is None:
        raise InputError(f"pattern '{pattern.name}' {CANNOT_BIN}. Leave the camera's binning out.")
    return bins


def binning_of(sensor: Mapping[str, Any]) -> str:
    """Return the kind of binning in the keywords of `capture`."""
    return str(sensor.get("camera", {}).get("binning", "none"))


def as_read(pattern: Pattern, sensor: Mapping[str, Any]) -> Pattern:
    """Return the pattern of the mosaic that `capture` gives with those keywords."""
    bins = bins_under(pattern, binning_of(sensor))
    return bins.pattern if bins else pattern


def square_sums(values: Any, side: int) -> Any:
    """Return the sum of each whole square of a height x width x ... array, of NumPy or JAX."""
    height, width = (length // side * side for length in values.shape[:2])
    parts = [values[top:height:side, left:width:side] for top, left in np.ndindex(side, side)]
    return sum(parts[1:], parts[0])


def _binned(pattern: Pattern, letters: np.ndarray) -> Pattern:
    rows = ["".join(row) for row in letters]
    channels = pattern.definition()["channels"]
    return define_pattern(f"{pattern.name}_binned", rows=rows, channels=channels)
