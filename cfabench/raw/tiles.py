"""Reconstructs a large frame in overlapping tiles, so that memory stays bounded."""

from collections.abc import Callable, Mapping
from itertools import pairwise, product
from math import ceil, lcm
from typing import Any, NamedTuple

import jax
import numpy as np
from tqdm import tqdm

from cfabench.errors import InputError, MethodError
from cfabench.methods.contract import WHOLE_FRAME_FITS
from cfabench.methods.reconstruction import call, checked_planes, render
from cfabench.methods.registry import Method
from cfabench.mosaic import Mosaic

MARGIN = 96  # dropped from each inner edge of a tile
GRID = 24  # tiles start on multiples of this, so BM3D's reference blocks are the whole frame's
# A method that fits itself to the whole frame sees this many patches along each side.
PATCHES = 8
PATCH_SIDE = 144

Finish = Callable[[jax.Array, Mosaic], jax.Array]  # takes a method's result, and its tile


class Span(NamedTuple):
    """A tile along one axis, in the frame's pixels."""

    read: slice
    kept: slice

    @property
    def kept_in_tile(self) -> slice:
        return slice(self.kept.start - self.read.start, self.kept.stop - self.read.start)


def reconstruct_tiled(
    mosaic: Mosaic,
    method: Method,
    parameters: Mapping[str, Any],
    tile_size: int,
    finish: Finish = render,
) -> np.ndarray:
    """Return height x width x 3, by default sRGB in [0, 1]. A `tile_size` of 0 makes one tile."""
    periods = mosaic.pattern.period or (2, 2)
    rows, columns = map(spans, mosaic.shape, periods, (tile_size, tile_size))
    tiles = list(product(rows, columns))
    function = _run_method(method, method.load)
    if len(tiles) > 1 and (fit := WHOLE_FRAME_FITS.get(method.name)):
        patches = mosaic.select(*map(_patches, mosaic.shape, periods))
        parameters = _run_method(
            method, lambda: {**parameters, **call(method, fit, patches, parameters)}
        )

    def reconstruct_tile(tile: Mosaic) -> np.ndarray:
        planes = checked_planes(call(method, function, tile, parameters), tile)
        return np.asarray(finish(planes["rgb"], tile))

    image = np.empty((*mosaic.shape, 3), np.float32)
    for row, column in tqdm(tiles, unit="tile", leave=False, disable=None, delay=2):
        rgb = _run_method(method, reconstruct_tile, mosaic.select(row.read, column.read))
        image[row.kept, column.kept] = rgb[row.kept_in_tile, column.kept_in_tile]
    return image


def spans(length: int, period: int, tile_size: int) -> list[Span]:
    """Return the tiles along one axis.

    All have one length, so that the method compiles once, and all start at the pattern's first
    phase.
    """
    if not tile_size or length <= tile_size:
        return [Span(slice(0, length), slice(0, length))]
    grid = lcm(GRID, period) if lcm(GRID, period) <= MARGIN else period
    longest_stride = max((tile_size - 2 * MARGIN) // grid, 1) * grid
    count = ceil((length - 2 * MARGIN) / longest_stride)
    stride = ceil((length - 2 * MARGIN) / count / grid) * grid
    last = max(length - stride - 2 * MARGIN, 0) // grid * grid
    size = length - last
    starts = [*range(0, last, stride), last]
    seams = [0, *((before + size + start) // 2 for before, start in pairwise(starts)), length]
    return [
        Span(slice(start, start + size), slice(seams[index], seams[index + 1]))
        for index, start in enumerate(starts)
    ]


def _patches(length: int, period: int) -> np.ndarray:
    """Return the indices of runs spread evenly along an axis, each a whole number of periods."""
    side = ceil(PATCH_SIDE / period) * period
    if length <= PATCHES * side:
        return np.arange(length)
    centres = (np.arange(PATCHES) + 0.5) * length / PATCHES
    starts = ((centres - side / 2) // period).astype(int) * period
    return (starts[:, None] + np.arange(side)).ravel()


def _run_method(method: Method, step: Callable[..., Any], *inputs: Any) -> Any:
    """Run a method's code, and name the method if that fails."""
    try:
        return step(*inputs)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, MethodError) else f"{type(error).__name__}: {error}"
        raise MethodError(f"algorithm '{method.name}' ({method.file}) failed: {cause}") from error
