"""Training crops: photographs at three scales and dead leaves, with their colours varied."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

_SCALES = (1.0, 0.75, 0.5)
_SCALE_SHARES = (0.55, 0.25, 0.2)
_LEAF_IMAGES = 16
_LEAF_SHARE = 0.03


class Scenes:
    def __init__(self, photographs: Sequence[np.ndarray], side: int, seed: int) -> None:
        """Prepare `photographs`, which are 8-bit and at least `side` pixels each way."""
        self.side = side
        self.scaled = [[_shrunk(p, scale, side) for p in photographs] for scale in _SCALES]
        random = np.random.default_rng(seed)
        self.leaves = [dead_leaves(random, photographs, 2 * side) for _ in range(_LEAF_IMAGES)]

    def draw(self, random: np.random.Generator, candidates: int = 2) -> np.ndarray:
        """Return a side x side x 3 sRGB crop, rounded to 8 bits as the test images are.

        It is the busiest of up to `candidates` crops, since flat crops hold little of the error.
        """
        crops = [self._crop(random) for _ in range(1 + random.integers(candidates))]
        crop = np.rot90(max(crops, key=_busyness), int(random.integers(4)))
        crop = crop[:, ::-1] if random.random() < 0.5 else crop
        return np.round(np.clip(_recoloured(random, crop), 0, 255)) / np.float32(255)

    def _crop(self, random: np.random.Generator) -> np.ndarray:
        images = self.scaled[random.choice(len(_SCALES), p=_SCALE_SHARES)]
        images = self.leaves if random.random() < _LEAF_SHARE else images
        return random_crop(random, images[random.integers(len(images))], self.side)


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


def _shrunk(image: np.ndarray, scale: float, least: int) -> np.ndarray:
    height, width = (max(round(length * scale), least) for length in image.shape[:2])
    return np.asarray(Image.fromarray(image).resize((width, height), Image.Resampling.LANCZOS))


def _busyness(crop: np.ndarray) -> float:
    """Return the power near the sampling limit, which any pattern confuses with colour."""
    green = crop[..., 1]
    down = green[2:] - 2 * green[1:-1] + green[:-2]
    across = green[:, 2:] - 2 * green[:, 1:-1] + green[:, :-2]
    return float(np.vdot(down, down) + np.vdot(across, across))


def _recoloured(random: np.random.Generator, crop: np.ndarray) -> np.ndarray:
    if random.random() < 0.25:
        crop = crop[..., random.permutation(3)]
    if random.random() < 0.3:
        grey = crop.mean(axis=-1, keepdims=True)
        crop = grey + random.uniform(0.4, 1.7) * (crop - grey)
    if random.random() < 0.5:
        crop = crop * np.float32(random.uniform(0.6, 1.2) * random.uniform(0.92, 1.08, 3))
    return crop
