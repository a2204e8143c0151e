"""Keeps count of how much W clipped, so that whatever is made from a capture can say so."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from cfabench.mosaic import Mosaic

Shares = dict[str, float]  # the largest in any frame, by pattern

_tally: ContextVar[Shares | None] = ContextVar("tally", default=None)


@contextmanager
def tally() -> Iterator[Shares]:
    """Collect, by pattern, the share of W that clips in any capture within the block."""
    shares: Shares = {}
    token = _tally.set(shares)
    try:
        yield shares
    finally:
        _tally.reset(token)


def count(pattern: str, mosaic: "Mosaic") -> None:
    """Record a frame's share of clipped W, if a tally is open and it is the largest so far.

    Where W is read twice, the short read counts.
    """
    mosaic = mosaic.white_plane or mosaic
    shares = _tally.get()
    if shares is None or "W" not in mosaic.channels:
        return
    import jax  # here, as those who only word a tally do without it

    if not isinstance(mosaic.samples, jax.core.Tracer):
        index = mosaic.channels.index("W")
        white = np.asarray(mosaic.samples)[np.asarray(mosaic.channel_map) == index]
        share = float(np.mean(white >= np.asarray(mosaic.white_levels)[index]))
        if share > shares.get(pattern, 0):
            shares[pattern] = share


def in_words(shares: Mapping[str, float], by_camera: bool) -> str:
    """Return a note on how much W clipped, or an empty string if none did."""
    parts = [
        f"{share:.0%} in {name}" if share >= 0.01 else f"under 1% in {name}"
        for name, share in shares.items()
        if share > 0
    ]
    cause = " The camera's exposure_rule decides that." if by_camera else ""
    return f"W clipped, in the worst frame: {', '.join(parts)}.{cause}" if parts else ""
