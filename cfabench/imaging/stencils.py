"""Stencils on a mosaic with a 2 x 2 tile, computed only at the sites that need them.

A `Field` keeps one quarter-size plane per site of the tile. The mosaic is mirrored once, by
`split`; each `stencil` then uses up some of that margin, so none has a case for the border.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial, reduce
from operator import add, itemgetter
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.imaging.stages import stored

Site = tuple[int, int]  # row and column in the tile
Tile = Sequence[str]
# `at(ahead, aside)` reads a field that far from the pixel being computed; `at()` reads it there.
At = Callable[..., jax.Array]

EVERYWHERE: tuple[Site, ...] = ((0, 0), (0, 1), (1, 0), (1, 1))
HORIZONTAL, VERTICAL = 1, 0  # the axis along which `ahead` counts
AXES = (HORIZONTAL, VERTICAL)
AXIAL = ((-1, 0), (1, 0), (0, -1), (0, 1))
DIAGONAL = ((-1, -1), (1, 1), (1, -1), (-1, 1))


@partial(jax.tree_util.register_dataclass, data_fields=["values"], meta_fields=["top", "left"])
@dataclass(frozen=True)
class Plane:
    """The values at one site of the tile, with a margin.

    >>> import jax.numpy as jnp
    >>> from cfabench.imaging import stencils
    >>> plane = stencils.Plane(jnp.arange(9).reshape(3, 3), top=-1, left=-1)
    >>> plane.window(0, 0, 1, 2).tolist()
    [[4, 5]]
    """

    values: jax.Array
    top: int  # the cell of values[0, 0]; negative in the margin
    left: int

    def window(self, top: int, left: int, height: int, width: int) -> jax.Array:
        """That part, in cells from the frame's top left."""
        top, left = top - self.top, left - self.left
        return jax.lax.slice(self.values, (top, left), (top + height, left + width))


Field = dict[Site, Plane]


def sites(tile: Tile, letters: str) -> list[Site]:
    """The row and column of each of those letters in the tile.

    >>> from cfabench.imaging import stencils
    >>> stencils.sites(("GR", "BG"), "RB")
    [(0, 1), (1, 0)]
    """
    return [(row, column) for row, column in EVERYWHERE if tile[row][column] in letters]


def only(field: Field, where: Iterable[Site]) -> Field:
    """The field at those sites alone.

    >>> import jax.numpy as jnp
    >>> from cfabench.imaging import stencils
    >>> field = stencils.split(jnp.arange(16.0).reshape(4, 4), reach=1)
    >>> list(stencils.only(field, [(0, 1)]))
    [(0, 1)]
    """
    return {site: field[site] for site in where}


def total(terms: Iterable[jax.Array]) -> jax.Array:
    """The sum, without the leading 0 that `sum` would add.

    >>> from cfabench.imaging import stencils
    >>> stencils.total([1, 2, 3])
    6
    """
    return reduce(add, terms)


def mean(at: At, offsets: Sequence[tuple[int, int]]) -> jax.Array:
    """The mean of the values at those offsets.

    >>> from cfabench.imaging import stencils
    >>> stencils.mean(lambda ahead, aside: ahead**2, stencils.AXIAL)
    0.5
    """
    return total(at(*offset) for offset in offsets) * (1 / len(offsets))


def between(at: At) -> jax.Array:
    """The mean of the two neighbours along the axis.

    >>> from cfabench.imaging import stencils
    >>> stencils.between(lambda ahead: 5 + ahead)
    5.0
    """
    return 0.5 * (at(-1) + at(1))


def moved(at: At, ahead: int, aside: int = 0) -> At:
    """The same field as another pixel sees it.

    >>> from cfabench.imaging import stencils
    >>> stencils.moved(lambda ahead, aside: (ahead, aside), 2)(1)
    (3, 0)
    """
    return lambda further=0, across=0: at(ahead + further, aside + across)


def turned(at: At) -> At:
    """The same field along the other axis.

    >>> from cfabench.imaging import stencils
    >>> stencils.turned(lambda ahead, aside: (ahead, aside))(1)
    (0, 1)
    """
    return lambda ahead=0, aside=0: at(aside, ahead)


def split(samples: jax.Array, reach: int) -> Field:
    """The four planes of a mosaic, for stencils that together read `reach` pixels away.

    >>> import jax.numpy as jnp
    >>> from cfabench.imaging import stencils
    >>> field = stencils.split(jnp.arange(16.0).reshape(4, 4), reach=1)
    >>> field[0, 1].window(0, 0, 2, 2).tolist()
    [[1.0, 3.0], [9.0, 11.0]]
    """
    cells = -(-reach // 2)
    rows, columns = (
        np.pad(np.arange(size), (2 * cells, 2 * cells + size % 2), mode="reflect")
        for size in samples.shape
    )
    return {
        (row, column): Plane(stored(samples[rows[row::2]][:, columns[column::2]]), -cells, -cells)
        for row, column in EVERYWHERE
    }


def stencil(
    rule: Callable[..., jax.Array], where: Iterable[Site], *fields: Field, axis: int = HORIZONTAL
) -> Field:
    """Apply `rule`, which takes one `At` per field, at the sites `where`.

    >>> import jax.numpy as jnp
    >>> from cfabench.imaging import stencils
    >>> field = stencils.split(jnp.arange(16.0).reshape(4, 4), reach=1)
    >>> red_and_blue = stencils.sites(("GR", "BG"), "RB")
    >>> filled = stencils.stencil(lambda z: (z(-1) + z(1)) / 2, red_and_blue, field)
    >>> stencils.merge([field | filled], (4, 4))[0, :, 0].tolist()
    [0.0, 1.0, 2.0, 2.0]
    """
    offsets = _offsets_read(rule, len(fields))

    def locate(site: Site, field: Field, ahead: int, aside: int) -> Plane:
        down, right = (aside, ahead) if axis == HORIZONTAL else (ahead, aside)
        cells_down, row = divmod(site[0] + down, 2)
        cells_right, column = divmod(site[1] + right, 2)
        plane = field[row, column]
        return Plane(plane.values, plane.top - cells_down, plane.left - cells_right)

    def compute(site: Site) -> Plane:
        read = [locate(site, fields[index], *offset) for index, offset in offsets]
        top, left = max(plane.top for plane in read), max(plane.left for plane in read)
        height = min(plane.top + plane.values.shape[0] for plane in read) - top
        width = min(plane.left + plane.values.shape[1] for plane in read) - left

        @cache
        def at(index: int, ahead: int = 0, aside: int = 0) -> jax.Array:
            return locate(site, fields[index], ahead, aside).window(top, left, height, width)

        return Plane(stored(rule(*(partial(at, i) for i in range(len(fields))))), top, left)

    return {site: compute(site) for site in where}


def by_line(function: Callable[[Field], Field], mosaic: Field, axis: int) -> Field:
    """Run one-dimensional stencils on the tile's two rows, or two columns, one after the other.

    `function` sees each as the first. It is compiled once, and half as many planes are alive.

    >>> import jax.numpy as jnp
    >>> from cfabench.imaging import stencils
    >>> field = stencils.split(jnp.arange(16.0).reshape(4, 4), reach=1)
    >>> def steps(line):
    ...     return stencils.stencil(lambda z: z(1) - z(), line, line)
    >>> across = stencils.by_line(steps, field, stencils.HORIZONTAL)
    >>> stencils.merge([across], (4, 4))[1, :, 0].tolist()
    [1.0, 1.0, 1.0, -1.0]
    """

    def site(line: int, step: int) -> Site:
        return (line, step) if axis == HORIZONTAL else (step, line)

    lines = [{site(0, step): mosaic[site(line, step)] for step in (0, 1)} for line in (0, 1)]
    both = jax.lax.map(function, jax.tree.map(lambda *planes: jnp.stack(planes), *lines))
    return {
        site(line, step): jax.tree.map(itemgetter(line), both[site(0, step)])
        for line, step in EVERYWHERE
    }


def merge(channels: Sequence[Field], shape: tuple[int, ...]) -> jax.Array:
    """Height x width x channels, from fields that are known everywhere.

    >>> import jax.numpy as jnp
    >>> from cfabench.imaging import stencils
    >>> field = stencils.split(jnp.arange(16.0).reshape(4, 4), reach=1)
    >>> stencils.merge([field, field, field], (4, 4)).shape
    (4, 4, 3)
    """
    height, width = (-(-size // 2) for size in shape)
    # Selected, not stacked, so that whatever follows is fused into the same pass.
    _, row, _, place = jnp.indices((height, 2, width, 2 * len(channels)), sparse=True)
    planes = [f[site].window(0, 0, height, width) for site in EVERYWHERE for f in channels]
    lines: list[Any] = [0.0, 0.0]
    for index, plane in enumerate(planes):
        line, step = divmod(index, 2 * len(channels))
        lines[line] = jnp.where(place == step, plane[:, None, :, None], lines[line])
    image = jnp.where(row == 0, lines[0], lines[1]).reshape(2 * height, 2 * width, -1)
    return image[: shape[0], : shape[1]]


def _offsets_read(rule: Callable[..., Any], count: int) -> set[tuple[int, tuple[int, int]]]:
    """Run the rule once on a placeholder, to learn how much margin it uses."""
    offsets = set()

    def note(index: int, ahead: int = 0, aside: int = 0) -> np.float32:
        offsets.add((index, (ahead, aside)))
        return np.float32(1)

    with np.errstate(all="ignore"):
        rule(*(partial(note, index) for index in range(count)))
    return offsets
