"""Mirrors and shifts a frame, so that the network meets every phase of a tile as the same one.

Liu et al. (2019) do this for Bayer's four phases. Here the phase is the first in alphabetical
order, which needs no list of patterns. Nothing is transposed, since row noise runs along rows.
"""

from functools import lru_cache
from itertools import product
from math import gcd
from typing import NamedTuple

import numpy as np

from cfabench.patterns import Pattern

_ALPHABET = "WGRB"  # other letters follow
_STRIDE = 4  # of the network: a shift by this much only shifts its output


class Axis(NamedTuple):
    is_mirrored: bool
    margin: int  # pixels added before the first

    def into_view(self, length: int, padded: int) -> np.ndarray:
        """Return the index in the frame of each line of the view."""
        lines = np.arange(length)[:: -1 if self.is_mirrored else 1]
        return np.pad(lines, (self.margin, padded - length - self.margin), mode="reflect")

    def into_frame(self, length: int) -> np.ndarray:
        """Return the index in the view of each line of the frame."""
        return self.margin + np.arange(length)[:: -1 if self.is_mirrored else 1]


View = tuple[Axis, Axis]
AS_IT_IS: View = (Axis(False, 0), Axis(False, 0))


@lru_cache(maxsize=256)
def views(pattern: Pattern, shape: tuple[int, int]) -> list[View]:
    """Return the four mirrors in alphabetical order, each shifted to its own first phase."""
    tile = _tile(pattern)
    height, width = tile.shape

    def first_phase(mirrors: tuple[bool, ...]) -> tuple[bytes, int, View]:
        rows, columns = (
            (length - 1 - np.arange(2 * side) if is_mirrored else np.arange(2 * side)) % side
            for length, side, is_mirrored in zip(shape, tile.shape, mirrors, strict=True)
        )
        twice = tile[rows][:, columns]
        phases = []
        for top, left in product(range(height), range(width)):
            above = -top % gcd(height, _STRIDE)
            before = -left % gcd(width, _STRIDE)
            view = Axis(mirrors[0], above), Axis(mirrors[1], before)
            letters = twice[top : top + height, left : left + width].tobytes()
            phases.append((letters, above + before, view))
        return min(phases)

    return [view for *_, view in sorted(map(first_phase, product((False, True), repeat=2)))]


def _tile(pattern: Pattern) -> np.ndarray:
    """Return the tile, with each letter as its rank in the alphabet.

    A layout with no short period gives a 2 x 2 tile that shows its lattice of W, if it has one.
    """
    ranks = np.array([(_ALPHABET + pattern.channels).index(c) for c in pattern.channels], np.uint8)
    if pattern.period and pattern.belongs_to("periodic"):
        return ranks[pattern.channel_map(*pattern.period)]
    return ranks[pattern.channel_map(32, 32)].reshape(16, 2, 16, 2).any(axis=(0, 2))
