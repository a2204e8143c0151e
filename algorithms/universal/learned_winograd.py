"""3 x 3 convolution by Winograd's F(4 x 4, 3 x 3), with the matrices of Lavin and Gray (2016).

Every step is a matrix product, which on a CPU is about twice as fast as XLA's convolution and its
gradient. Features stay in blocks between layers: 4 x 4 x batch x rows x columns x channels.
A GPU has a fast convolution of its own, and gets blocks of one cell.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.imaging.stages import stored

BLOCK = 4

# What a layer makes of some blocks and their convolution, pixel by pixel.
Finish = Callable[[jax.Array, jax.Array], jax.Array]

_FROM_LINE = np.array(
    [
        [4, 0, -5, 0, 1, 0],
        [0, -4, -4, 1, 1, 0],
        [0, 4, -4, -1, 1, 0],
        [0, -2, -1, 2, 1, 0],
        [0, 2, -1, -2, 1, 0],
        [0, 4, 0, -5, 0, 1],
    ],
    np.float32,
)
_FROM_TAPS = np.array(
    [
        [1 / 4, 0, 0],
        [-1 / 6, -1 / 6, -1 / 6],
        [-1 / 6, 1 / 6, -1 / 6],
        [1 / 24, 1 / 12, 1 / 6],
        [1 / 24, -1 / 12, 1 / 6],
        [0, 0, 1],
    ]
)
_TO_LINE = np.array(
    [[1, 1, 1, 1, 1, 0], [0, 1, -1, 2, -2, 0], [0, 1, 1, 4, 4, 0], [0, 1, -1, 8, -8, 1]], np.float32
)
_FROM_WINDOW, _FROM_KERNEL, _TO_BLOCK = (
    np.kron(rows, rows).astype(np.float32) for rows in (_FROM_LINE, _FROM_TAPS, _TO_LINE)
)


def to_blocks(features: jax.Array, side: int = BLOCK) -> jax.Array:
    """Return batch x height x width x channels, cut into blocks."""
    batch, height, width, depth = features.shape
    grid = features.reshape(batch, height // side, side, width // side, side, depth)
    return grid.transpose(2, 4, 0, 1, 3, 5)


def from_blocks(blocks: jax.Array) -> jax.Array:
    side, _, batch, rows, columns, depth = blocks.shape
    return blocks.transpose(2, 3, 0, 4, 1, 5).reshape(batch, rows * side, columns * side, depth)


def directly(blocks: jax.Array, kernel: jax.Array, finish: Finish) -> jax.Array:
    """Apply a layer to blocks of one cell by XLA's own convolution, in the kernel's precision."""
    found = jax.lax.conv_general_dilated(
        from_blocks(blocks).astype(kernel.dtype),
        kernel.reshape(3, 3, *kernel.shape[1:]),
        (1, 1),
        "SAME",
        dimension_numbers=("NHWC", "HWIO", "NHWC"),
    )
    return finish(blocks, to_blocks(found, 1)).astype(kernel.dtype)


def at_once(blocks: jax.Array, kernel: jax.Array, finish: Finish) -> jax.Array:
    """Apply a layer to the whole frame, as suits training on a CPU."""
    return finish(blocks, convolve(blocks, kernel))


def row_by_row(blocks: jax.Array, kernel: jax.Array, finish: Finish) -> jax.Array:
    """Apply a layer to one row of blocks at a time, which stays in a CPU's cache.

    In the cache a pass costs only its arithmetic, so the transforms take the axes in turn.
    """
    gains = _transform(_FROM_KERNEL, kernel).reshape(36, *kernel.shape[1:])
    rows = blocks.shape[3]
    # A layer that keeps the number of channels writes over its input, and so stays in the cache.
    is_in_place = kernel.shape[-1] == blocks.shape[-1]

    def add_row(row: jax.Array, state: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        done, above = state
        source = done if is_in_place else blocks
        own = stored(jax.lax.dynamic_index_in_dim(source, row, 3))
        below = jnp.where(row + 1 < rows, jax.lax.dynamic_index_in_dim(source[:1], row + 1, 3), 0)
        tall = stored(jnp.concatenate([above, own, below]))
        windows = _with_neighbours(_along(0, _FROM_LINE, tall), 1)
        products = _along(1, _FROM_LINE, windows).reshape(36, -1, own.shape[-1]) @ gains
        found = _along(1, _TO_LINE, _along(0, _TO_LINE, products.reshape(6, 6, -1)))
        finished = finish(own, found.reshape(*own.shape[:-1], -1))
        return jax.lax.dynamic_update_index_in_dim(done, finished, row, 3), own[-1:]

    blocks = stored(blocks)
    shape = (*blocks.shape[:-1], kernel.shape[-1])
    start = blocks if is_in_place else jnp.empty(shape, blocks.dtype)
    return jax.lax.fori_loop(0, rows, add_row, (start, jnp.zeros_like(blocks[:1, :, :, :1])))[0]


@jax.custom_vjp
def convolve(blocks: jax.Array, kernel: jax.Array) -> jax.Array:
    """Convolve with zeros beyond the frame. `kernel` is 9 x inputs x outputs, row by row."""
    return _forward(blocks, kernel)[0]


def _forward(blocks: jax.Array, kernel: jax.Array) -> tuple[jax.Array, tuple[jax.Array, jax.Array]]:
    windows = _with_neighbours(_with_neighbours(stored(blocks), 1), 0)
    spectra = _transform(_FROM_WINDOW, windows).reshape(36, -1, blocks.shape[-1])
    products = spectra @ _transform(_FROM_KERNEL, kernel).reshape(36, *kernel.shape[1:])
    return _transform(_TO_BLOCK, products).reshape(*blocks.shape[:-1], -1), (spectra, kernel)


def _backward(kept: tuple[jax.Array, jax.Array], slope: jax.Array) -> tuple[jax.Array, jax.Array]:
    spectra, kernel = kept
    by_product = _transform(_TO_BLOCK.T, slope).reshape(36, -1, slope.shape[-1])
    by_kernel = _transform(_FROM_KERNEL.T, jnp.einsum("kti,kto->kio", spectra, by_product))
    return _forward(slope, kernel[::-1].swapaxes(1, 2))[0], by_kernel.reshape(kernel.shape)


convolve.defvjp(_forward, _backward)


def _transform(matrix: np.ndarray, values: jax.Array) -> jax.Array:
    return jnp.matmul(matrix, values.reshape(matrix.shape[1], -1))


def _along(axis: int, matrix: np.ndarray, values: jax.Array) -> jax.Array:
    before, after = values.shape[:axis], values.shape[axis + 1 :]
    matrices = np.broadcast_to(matrix, (*before, *matrix.shape))
    product = matrices @ values.reshape(*before, matrix.shape[1], -1)
    return product.reshape(*before, len(matrix), *after)


def _with_neighbours(blocks: jax.Array, axis: int) -> jax.Array:
    """Add to each block the last line of the one before it and the first of the one after."""

    def moved(line: int, by: int) -> jax.Array:
        padding = [(by, -by, 0) if other == axis + 3 else (0, 0, 0) for other in range(blocks.ndim)]
        return jax.lax.pad(jax.lax.index_in_dim(blocks, line, axis), np.float32(0), padding)

    return stored(jnp.concatenate([moved(BLOCK - 1, 1), blocks, moved(0, -1)], axis))
