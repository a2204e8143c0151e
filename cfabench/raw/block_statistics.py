"""A mosaic's statistics in small blocks, from which its noise and exposures are estimated."""

from dataclasses import dataclass

import jax
import numpy as np

from cfabench.mosaic import LONG_WHITE, Mosaic

BLOCK = 16
MOST_BLOCKS = 96  # along a side
DEGREE = 3  # of the polynomial that stands for the scene within a block
LEAST_SAMPLES = 16  # of a channel in a block; the polynomial has 10 terms
MOST_CLIPPED = 0.03  # share of a block's samples


@dataclass(frozen=True)
class Blocks:
    """One read's statistics, block by block."""

    mean: np.ndarray
    structure: np.ndarray  # energy that the polynomial explains, beyond the mean
    residual: np.ndarray  # energy that it leaves
    freedom: np.ndarray  # the residual's degrees of freedom; 0 where the block has too few samples
    clipped: np.ndarray


def cut(plane: jax.Array | None, shape: tuple[int, int] = (BLOCK, BLOCK)) -> np.ndarray:
    """Return blocks x pixels, for a bounded number of blocks spread over the frame."""
    values = np.asarray(plane)
    height, width = shape
    down = values.shape[0] // height
    across = values.shape[1] // width
    rows, columns = (np.linspace(0, n - 1, min(n, MOST_BLOCKS)).astype(int) for n in (down, across))
    grid = values[: down * height, : across * width].reshape(down, height, across, width)
    return grid[rows[:, None], :, columns].reshape(-1, height * width)


def is_clipped(values: np.ndarray, white_level: np.ndarray | float) -> np.ndarray:
    """Return where values are at white, or at black if nothing below black was kept."""
    return (values >= white_level) | ((values == 0) & ~(values < 0).any())


def measure(mosaic: Mosaic, read: str) -> Blocks:
    """Return the statistics of one read, from a polynomial fitted to each block."""
    mask = cut(mosaic.mask(read))
    values = cut(mosaic.second_read if read == LONG_WHITE else mosaic.samples).astype(float)
    count = mask.sum(axis=1)
    mean = (values * mask).sum(axis=1) / np.maximum(count, 1)
    centred = (values - mean[:, None]) * mask

    # Least squares over this read's own sites, which differ from block to block.
    y, x = np.linspace(-1, 1, BLOCK)[np.indices((BLOCK, BLOCK)).reshape(2, -1)]
    terms = np.stack([y**i * x**j for i in range(DEGREE + 1) for j in range(DEGREE + 1 - i)], -1)
    size = terms.shape[1]
    products = (terms[:, :, None] * terms[:, None]).reshape(BLOCK**2, -1)
    gram = (mask @ products).reshape(-1, size, size) + 1e-9 * np.eye(size)
    moments = centred @ terms
    structure = (moments * np.linalg.solve(gram, moments[..., None])[..., 0]).sum(axis=1)

    at_limit = is_clipped(values, float(mosaic.white_level(read)))
    return Blocks(
        mean=mean,
        structure=structure,
        residual=np.maximum((centred**2).sum(axis=1) - structure, 0.0),
        freedom=np.where(count >= LEAST_SAMPLES, count - size, 0),
        clipped=(at_limit & mask).sum(axis=1) > MOST_CLIPPED * count,
    )
