"""What a file holds, before any flag or estimate is applied."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cfabench.patterns import Weights

LARGEST_SAMPLE = 1e12  # so that no later step overflows float32
BAND = 256  # rows of a gain map applied at a time, so that a large frame needs no second copy


@dataclass(frozen=True)
class GainMap:
    """A grid of gains with which a file corrects its lens shading.

    Pairs give rows, then columns. `origin` and `spacing` are shares of the frame.
    """

    gains: np.ndarray  # at the points of a grid
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    rows: slice  # the rows and columns that it applies to
    columns: slice
    sites: np.ndarray  # a tile, true where it applies

    def apply(self, samples: np.ndarray) -> None:
        """Scale the samples in place, bilinearly between the points and by a constant beyond."""
        height, width = samples.shape
        rows = np.arange(height)[self.rows]
        columns = np.arange(width)[self.columns]
        area = samples[self.rows, self.columns]
        sites = self.sites[:, columns % self.sites.shape[1]]
        for start in range(0, len(rows), BAND):
            band = rows[start : start + BAND]
            gains = self._along(1, self._along(0, self.gains, band, height), columns, width)
            area[start : start + BAND] *= np.where(sites[band % len(sites)], gains, 1)

    def _along(self, axis: int, gains: np.ndarray, pixels: np.ndarray, length: int) -> np.ndarray:
        """Return the gains interpolated at `pixels` along one axis of the frame."""
        last = gains.shape[axis] - 1
        with np.errstate(over="ignore"):
            place = ((pixels + 0.5) / length - self.origin[axis]) / (self.spacing[axis] or 1)
        share, before = np.modf(place.clip(0, last))
        low, high = (gains.take(before.astype(int) + step, axis, mode="clip") for step in (0, 1))
        return low + np.expand_dims(share, 1 - axis).astype(np.float32) * (high - low)


@dataclass(frozen=True)
class Frame:
    path: Path
    counts: np.ndarray  # height x width, as stored
    kind: str  # of file, in words
    linear: bool  # the likelier encoding for this kind
    origin: str = "assumed"  # of the levels, in words
    black: np.ndarray | float = 0.0  # one level, or a tile of them
    white: float | None = None  # None where only the samples' type suggests one
    black_offsets: tuple[np.ndarray, np.ndarray] | None = None  # of each row, and of each column
    gain_maps: tuple[GainMap, ...] = ()
    tile: str = ""
    filters: dict[str, Weights] = field(default_factory=dict)  # the mixes of W and the like
    exposures: dict[str, float] = field(default_factory=dict)  # of those mixed filters
    balance: str = "none"  # the default white balance for this kind
    gains: np.ndarray | None = None  # the camera's, for R, G and B
    colour_matrix: np.ndarray | None = None  # from balanced camera RGB to linear sRGB
    orientation: int = 1  # as in TIFF and EXIF
    crop: tuple[slice, slice] = (slice(None), slice(None))  # the rows and columns to show
