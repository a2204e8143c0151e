"""Under crosstalk a filter responds differently at each site, by what lies next to it."""

from typing import Any, NamedTuple

import numpy as np

from cfabench.patterns import Pattern
from cfabench.sensor.neighbours import of_four

SAMPLED_SIDE = 64  # of the part that stands for a layout with no short period


class Sites(NamedTuple):
    responses: np.ndarray  # channels x wavelengths: the mean over each channel's sites
    fullest: np.ndarray  # of each channel: what white gives the site that gathers most


def tile_of(pattern: Pattern) -> tuple[int, int] | None:
    """Return the tile's size, or None if it is too large to be calibrated site by site."""
    return pattern.period if pattern.belongs_to("periodic") else None


def surround(pattern: Pattern, height: int, width: int) -> np.ndarray:
    """Return the channel map with one more pixel on each side. Tiles repeat, and others mirror."""
    if not (tile := tile_of(pattern)):
        return np.pad(pattern.channel_map(height, width), 1, mode="reflect")
    rows, columns = tile
    return pattern.channel_map(height + rows + 1, width + columns + 1)[rows - 1 :, columns - 1 :]


def shares_beside(around: np.ndarray, count: int) -> np.ndarray:
    """Return height x width x channels: each channel's share of a pixel's four neighbours."""
    return of_four(np.eye(count, dtype=np.float32)[around])


def summarise(responses: np.ndarray, crosstalk: Any, pattern: Pattern) -> Sites:
    """Return each channel's response under crosstalk, over all of its sites."""
    if not np.any(crosstalk):
        return Sites(responses, responses.sum(axis=1))
    sides = [max(side, SAMPLED_SIDE) for side in pattern.period or (0, 0)]
    around = surround(pattern, *(tile_of(pattern) or sides))
    # Linear in the filters, so it is enough to know each site's shares of them.
    count = len(responses)
    channels = around[1:-1, 1:-1]
    beside = shares_beside(around, count)
    kept = responses * (1 - crosstalk)
    shed = responses * crosstalk
    own = [beside[channels == channel] for channel in range(count)]
    means = kept + np.stack([shares.mean(axis=0) for shares in own]) @ shed
    fullest = kept.sum(axis=1) + [(shares @ shed.sum(axis=1)).max() for shares in own]
    return Sites(means, fullest)
