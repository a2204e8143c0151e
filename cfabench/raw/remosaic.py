"""From a method's colour image back to raw: linear Bayer counts, and the files that hold them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cfabench.raw.dumps import MIPI_BLACK, MIPI_WHITE


class BayerFormat(NamedTuple):
    """The tile and the levels under which a file holds its samples."""

    tile: tuple[str, ...]
    black: int
    white: int


MIPI = BayerFormat(("GB", "RG"), MIPI_BLACK, MIPI_WHITE)
# Room below black, or clipped noise would lift the shadows.
DNG = BayerFormat(("RG", "GB"), 4096, 65535)


def to_counts(samples: np.ndarray, file_format: BayerFormat) -> np.ndarray:
    """Return the file's counts for samples with black at 0 and white at 1."""
    levels = np.rint(file_format.black + (file_format.white - file_format.black) * samples)
    return np.clip(levels, 0, file_format.white).astype(np.uint16)


def to_bayer(rgb: np.ndarray, gains: np.ndarray, file_format: BayerFormat) -> np.ndarray:
    """Return what a Bayer sensor would have read of a linear image balanced by `gains`."""
    counts = np.empty(rgb.shape[:2], np.uint16)
    for row, letters in enumerate(file_format.tile):
        for column, colour in enumerate(map("RGB".index, letters)):
            samples = rgb[row::2, column::2, colour] / gains[colour]
            counts[row::2, column::2] = to_counts(samples, file_format)
    return counts


def write_mipi(path: Path, counts: np.ndarray) -> None:
    """Write the challenge's .bin: width, height and the samples, all as little-endian uint16."""
    with path.open("wb") as file:
        file.write(np.array(counts.shape[::-1], "<u2").tobytes())
        file.write(np.ascontiguousarray(counts, "<u2").data)
