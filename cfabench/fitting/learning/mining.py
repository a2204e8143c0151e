"""Finds the hard parts of the training photographs, as Gharbi et al. (2016) do."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from cfabench.methods.reconstruction import reconstruct
from cfabench.sensor.pipeline import capture

CELL = 32

_BLOCK = 128  # every image is demosaiced in blocks of this side, which compile once


def cell_errors(image: np.ndarray) -> np.ndarray:
    """Return the mean squared error of `msg` in each whole cell of an 8-bit image."""
    height, width = image.shape[:2]
    margins = (0, -height % _BLOCK), (0, -width % _BLOCK), (0, 0)
    padded = np.pad(image, margins, mode="reflect") / np.float32(255)
    squares = np.empty(padded.shape, np.float32)
    for top, left in product(range(0, height, _BLOCK), range(0, width, _BLOCK)):
        block = np.s_[top : top + _BLOCK, left : left + _BLOCK]
        found = np.asarray(reconstruct(capture(padded[block], "bayer"), "msg"))
        squares[block] = (found - padded[block]) ** 2
    rows, columns = height // CELL, width // CELL
    cells = squares[: rows * CELL, : columns * CELL].reshape(rows, CELL, columns, 3 * CELL)
    return cells.mean(axis=(1, 3))


def cumulative_odds(errors: Sequence[np.ndarray], floor: float) -> np.ndarray:
    """Return the chance of drawing each cell or an earlier one, through the images in turn.

    A cell's odds are its share of its image's error, to which noise adds about `floor`. With a
    loss in PSNR on each patch, the expected gradient is then that of the images' mean PSNR.
    """
    odds = [(each.ravel() + floor) / (each.mean() + floor) for each in errors]
    total = np.cumsum(np.concatenate(odds), dtype=np.float64)
    return total / total[-1]
