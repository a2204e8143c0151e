"""Scenes of known spectra: a chart, a room with a bright and a dark side, a star, a cube."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.imaging.arrays import as_image
from cfabench.sensor.binning import square_sums
from cfabench.sensor.spectral import recovery
from cfabench.sensor.spectral.grid import WAVELENGTHS, continued
from cfabench.sensor.spectral.readers import read_cube

Region = tuple[slice, slice]

CHART_ROWS, CHART_COLUMNS = 8, 12
# Reflectances
INK = 0.04
PAPER = 0.85
GREY_CARD = 0.18
DARK_SIDE_SHARE = 1 / 32  # of the light: five stops down
DETAIL = 2  # samples along a side of a pixel, at which the lens sees a chart


@dataclass(frozen=True, eq=False)
class Scene:
    """A scene whose every pixel is a mix of a few `spectra`, so only those need integrating.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import grid, scenes
    >>> greys = np.outer([0.2, 0.8], np.ones(len(grid.WAVELENGTHS)))  # two patches' spectra
    >>> flat = np.full((1, len(grid.WAVELENGTHS)), 1 / len(grid.WAVELENGTHS))  # one response
    >>> regions = {"halves": [np.s_[:, :2], np.s_[:, 2:]]}
    >>> scene = scenes.Scene(greys, lambda values: values[:, [[0, 0, 1, 1]]], regions)
    >>> scene.means(scene.seen_by(flat)[0], "halves").round(2).tolist()
    [0.2, 0.8]
    """

    spectra: np.ndarray  # k x wavelengths, of reflectance
    paint: Callable[[np.ndarray], Any]  # from n x k values of the spectra to n x height x width
    regions: Mapping[str, Sequence[Region]] = field(default_factory=dict)  # flat, for measuring
    detail: int = 1  # the samples that `paint` gives along each side of a pixel

    def seen_by(self, responses: np.ndarray) -> Any:
        """Return n x height x width, for n x wavelengths of responses, with no lens."""
        planes = self.in_detail(responses)
        if self.detail == 1:
            return planes
        means = square_sums(np.moveaxis(np.asarray(planes), 0, -1), self.detail) / self.detail**2
        return jnp.asarray(np.moveaxis(means, -1, 0))

    def in_detail(self, responses: np.ndarray) -> Any:
        """Return the same before the pixels sample it: `detail` times as high and as wide."""
        values = continued(responses, "constant") @ continued(self.spectra, "edge").T
        return self.paint(values.astype(np.float32))

    def means(self, image: Any, name: str) -> np.ndarray:
        """Return the image's mean over each region of that name."""
        values = np.asarray(image)
        # NumPy is slow to sum over two axes at once, with the channels last.
        rows = (values[region].mean(axis=0, dtype=float) for region in self.regions[name])
        return np.stack([each.mean(axis=0) for each in rows])


def photograph(image: Any) -> Scene:
    """Return the scene of an sRGB image, whose spectra are recovered from its colours.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import grid, scenes
    >>> flat = np.full((1, len(grid.WAVELENGTHS)), 1 / len(grid.WAVELENGTHS))  # one response
    >>> scenes.photograph(np.ones((16, 16, 3))).seen_by(flat).shape
    (1, 16, 16)
    """
    pixels = as_image(image)
    return Scene(recovery.basis(), lambda values: recovery.paint(pixels, values))


def cube(path: str | Path) -> Scene:
    """Return the scene in an .npz file with `reflectance` and `wavelengths`.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import grid, scenes
    >>> flat = np.full((1, len(grid.WAVELENGTHS)), 1 / len(grid.WAVELENGTHS))  # one response
    >>> np.savez("cube", reflectance=np.full((16, 16, 31), 0.5), wavelengths=range(400, 701, 10))
    >>> round(float(scenes.cube("cube.npz").seen_by(flat).mean()), 2)
    0.5
    """
    amounts, bands = read_cube(Path(path))
    return Scene(bands, lambda values: jnp.asarray(np.moveaxis(amounts @ values.T, -1, 0)))


def chart(reflectances: np.ndarray, side: int = 32) -> Scene:
    """Return a chart of up to 96 patches, twelve to a row. Its regions are named "patches".

    `reflectances` is patches x wavelengths, from 380 nm in steps of 5.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import grid, scenes
    >>> greys = np.outer([0.2, 0.8], np.ones(len(grid.WAVELENGTHS)))  # two patches' spectra
    >>> len(scenes.chart(greys).regions["patches"])
    2
    """
    spectra = _with_white(reflectances)
    labels, patches = _patch_labels(len(spectra) - 1, side)
    labels = _in_detail(labels)
    shading = np.where(labels == 0, GREY_CARD, 1.0)
    return _labelled(spectra, labels, shading, {"patches": patches}, DETAIL)


def resolution_chart(side: int = 192) -> Scene:
    """Return a Siemens star in neutral ink.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import grid, scenes
    >>> flat = np.full((1, len(grid.WAVELENGTHS)), 1 / len(grid.WAVELENGTHS))  # one response
    >>> scenes.resolution_chart(side=16).seen_by(flat).shape
    (1, 16, 16)
    """
    return neutral(_star(side * DETAIL), DETAIL)


def neutral(reflectance: np.ndarray, detail: int = 1) -> Scene:
    """Return a grey scene, from height x width of reflectance.

    With a `detail` of 2 or more, that many values lie along each side of a pixel, and each is the
    mean over its own area. The lens then acts before the pixels sample the scene.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import grid, scenes
    >>> flat = np.full((1, len(grid.WAVELENGTHS)), 1 / len(grid.WAVELENGTHS))  # one response
    >>> round(float(scenes.neutral(np.full((16, 16), 0.18)).seen_by(flat).mean()), 2)
    0.18
    """
    if detail < 1 or np.ndim(reflectance) != 2 or any(n % detail for n in np.shape(reflectance)):
        raise InputError(
            f"the reflectance has shape {np.shape(reflectance)}. Give height x width, each a "
            f"multiple of the detail, {detail}."
        )
    labels = np.zeros(np.shape(reflectance), int)
    return _labelled(np.ones((1, len(WAVELENGTHS))), labels, reflectance, {}, detail)


def bright_and_dark(reflectances: np.ndarray, side: int = 24, lit_card: float = GREY_CARD) -> Scene:
    """Return a chart, a star and a grey card, lit and again in shade, like Park 2017's Fig. 15.

    Regions: "bright" and "dark" (each whole side), each followed by " card", " patches"
    or " star" for that part of it. `lit_card` is the reflectance of the bright side's card.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import grid, scenes
    >>> greys = np.outer([0.2, 0.8], np.ones(len(grid.WAVELENGTHS)))  # two patches' spectra
    >>> flat = np.full((1, len(grid.WAVELENGTHS)), 1 / len(grid.WAVELENGTHS))  # one response
    >>> scene = scenes.bright_and_dark(greys)
    >>> seen = scene.seen_by(flat)[0]
    >>> (scene.means(seen, "bright card") / scene.means(seen, "dark card")).round().tolist()
    [32.0]
    """
    spectra = _with_white(reflectances)
    top, patches = _patch_labels(len(spectra) - 1, side)
    width = top.shape[1]
    half = width // 2
    labels = np.vstack([top, np.zeros((half, width), int)])
    shading = _in_detail(np.where(labels == 0, GREY_CARD, 1.0))
    below, middle = len(top) * DETAIL, half * DETAIL
    shading[below:, :middle] = _star(middle)
    card = np.s_[len(top) + 8 : len(labels) - 8, half + 8 : width - 8]

    def in_shade(region: Region) -> Region:
        return region[0], slice(region[1].start + width, region[1].stop + width)

    lit: dict[str, list[Region]] = {
        "": [np.s_[:, 0:width]],
        " card": [card],
        " star": [np.s_[len(top) :, 0:half]],
        " patches": patches,
    }
    regions = {f"bright{part}": places for part, places in lit.items()}
    regions |= {f"dark{part}": list(map(in_shade, places)) for part, places in lit.items()}
    both_sides = np.hstack([shading, shading * DARK_SIDE_SHARE])
    both_sides[below:, middle : width * DETAIL] = lit_card
    return _labelled(spectra, _in_detail(np.hstack([labels, labels])), both_sides, regions, DETAIL)


def _labelled(
    spectra: np.ndarray, labels: np.ndarray, shading: Any, regions: Mapping[str, Any], detail: int
) -> Scene:
    shades = shading.astype(np.float32)
    return Scene(spectra, lambda values: jnp.asarray(values[:, labels] * shades), regions, detail)


def _in_detail(by_pixel: np.ndarray) -> np.ndarray:
    return by_pixel.repeat(DETAIL, axis=0).repeat(DETAIL, axis=1)


def _with_white(reflectances: np.ndarray) -> np.ndarray:
    """Return a perfect white, then as many patches as the chart has room for, evenly chosen."""
    count = min(len(reflectances), CHART_ROWS * CHART_COLUMNS)
    chosen = np.linspace(0, len(reflectances) - 1, count).round().astype(int)
    return np.vstack([np.ones(len(WAVELENGTHS)), continued(reflectances[chosen], "edge")])


def _patch_labels(count: int, side: int) -> tuple[np.ndarray, list[Region]]:
    """Return each pixel's patch number, counted from 1, and a region within each patch.

    The regions keep clear of the edges, which demosaicing blurs.
    """
    numbers = np.arange(1, CHART_ROWS * CHART_COLUMNS + 1).reshape(CHART_ROWS, CHART_COLUMNS)
    labels = np.kron(np.where(numbers <= count, numbers, 0), np.ones((side, side), int))
    margin = side // 3

    def middle(index: int) -> slice:
        return slice(index * side + margin, (index + 1) * side - margin)

    places = (divmod(patch, CHART_COLUMNS) for patch in range(count))
    return labels, [(middle(row), middle(column)) for row, column in places]


def _star(side: int, cycles: int = 24, supersampling: int = 2) -> np.ndarray:
    """Return a Siemens star's reflectance, averaged over each sample's area."""
    axis = (np.arange(side * supersampling) + 0.5) / supersampling - side / 2
    rows, columns = np.meshgrid(axis, axis, indexing="ij")
    inked = (np.sin(cycles * np.arctan2(rows, columns)) > 0) & (np.hypot(rows, columns) < side / 2)
    fine = np.where(inked, INK, PAPER)
    return fine.reshape(side, supersampling, side, supersampling).mean(axis=(1, 3))
