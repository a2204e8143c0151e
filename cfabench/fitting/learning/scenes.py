"""Training crops: the hard parts of photographs at three scales, dead leaves and flat colours."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain

import numpy as np
from PIL import Image

from cfabench.fitting.learning.mining import CELL, cell_errors, cumulative_odds

_SCALES = (1.0, 0.75, 0.5)
_LEAF_IMAGES = 16
_LEAF_SHARE = 0.03
_FLAT_SHARE = 0.015
# Without noise only fine detail is hard. With it, flat areas are too.
_CLEAN_FLOOR = 1e-5
_NOISY_FLOOR = 2e-4


class Scenes:
    def __init__(
        self,
        photographs: Sequence[np.ndarray],
        side: int,
        seed: int,
        mapped: Callable[..., Iterable] = map,
    ) -> None:
        """Prepare `photographs`, which are 8-bit and at least `side` pixels each way."""
        self.side = side
        scaled = chain(*mapped(partial(_at_each_scale, side=side), photographs))
        self.images, errors = zip(*scaled, strict=True)
        self.cells = [(n, *at) for n, each in enumerate(errors) for at in np.ndindex(each.shape)]
        self.clean_odds = cumulative_odds(errors, _CLEAN_FLOOR)
        self.noisy_odds = cumulative_odds(errors, _NOISY_FLOOR)
        random = np.random.default_rng(seed)
        self.leaves = [dead_leaves(random, photographs, 2 * side) for _ in range(_LEAF_IMAGES)]

    def draw(self, random: np.random.Generator, is_clean: bool) -> np.ndarray:
        """Return a side x side x 3 sRGB crop, rounded to 8 bits as the test images are."""
        chance = random.random()
        if chance < _FLAT_SHARE:
            return np.full((self.side, self.side, 3), _flat_colour(random), np.float32)
        if chance < _FLAT_SHARE + _LEAF_SHARE:
            crop = random_crop(random, self.leaves[random.integers(_LEAF_IMAGES)], self.side)
        else:
            crop = self._mined(random, self.clean_odds if is_clean else self.noisy_odds)
        crop = np.rot90(crop, int(random.integers(4)))
        crop = crop[:, ::-1] if random.random() < 0.5 else crop
        return np.round(np.clip(_recoloured(random, crop), 0, 255)) / np.float32(255)

    def _mined(self, random: np.random.Generator, odds: np.ndarray) -> np.ndarray:
        """Return a random crop around a cell that is drawn by its odds."""
        number, *cell = self.cells[np.searchsorted(odds, random.random())]
        image = self.images[number]
        corner = CELL * np.array(cell) - random.integers(self.side - CELL + 1, size=2)
        top, left = np.clip(corner, 0, np.subtract(image.shape[:2], self.side))
        return image[top : top + self.side, left : left + self.side].astype(np.float32)


def random_crop(random: np.random.Generator, image: np.ndarray, side: int) -> np.ndarray:
    top, left = (random.integers(length - side + 1) for length in image.shape[:2])
    return image[top : top + side, left : left + side].astype(np.float32)


def dead_leaves(
    random: np.random.Generator, photographs: Sequence[np.ndarray], side: int
) -> np.ndarray:
    """Return discs that hide each other, with radii of density 1 / r^3 and a photo's colours."""
    fine = 2 * side
    palette = photographs[int(random.integers(len(photographs)))].reshape(-1, 3)
    canvas = np.tile(palette[0], (fine, fine, 1))
    for radius in np.minimum(5 / np.sqrt(1 - random.random(fine**2 // 80)), fine / 4):
        centre = random.uniform(0, fine, 2)
        box = tuple(slice(max(int(c - radius), 0), min(int(c + radius) + 1, fine)) for c in centre)
        rows, columns = np.ogrid[box]
        inside = np.hypot(rows - centre[0], columns - centre[1]) < radius
        canvas[box][inside] = palette[random.integers(len(palette))]
    return _shrunk(canvas, 0.5, side)


def _at_each_scale(photograph: np.ndarray, side: int) -> list[tuple[np.ndarray, np.ndarray]]:
    images = [_shrunk(photograph, scale, side) for scale in _SCALES]
    return [(image, cell_errors(image)) for image in images]


def _shrunk(image: np.ndarray, scale: float, least: int) -> np.ndarray:
    height, width = (max(round(length * scale), least) for length in image.shape[:2])
    return np.asarray(Image.fromarray(image).resize((width, height), Image.Resampling.LANCZOS))


def _flat_colour(random: np.random.Generator) -> np.ndarray:
    """Return a colour whose channels are often 0 or 1, as those of photographs seldom are."""
    return np.clip(random.integers(-128, 384, 3), 0, 255) / 255


def _recoloured(random: np.random.Generator, crop: np.ndarray) -> np.ndarray:
    if random.random() < 0.25:
        crop = crop[..., random.permutation(3)]
    if random.random() < 0.3:
        grey = crop.mean(axis=-1, keepdims=True)
        crop = grey + random.uniform(0.4, 1.7) * (crop - grey)
    if random.random() < 0.5:
        crop = crop * np.float32(random.uniform(0.6, 1.2) * random.uniform(0.92, 1.08, 3))
    return crop
