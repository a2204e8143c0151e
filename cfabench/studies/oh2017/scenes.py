"""What the experiments look at. All have one size, so that each method compiles once."""

from collections.abc import Sequence

import numpy as np

from cfabench.images import ImageFile

SIDE = 256


def square(image: np.ndarray, centre: Sequence[float] = (0.5, 0.5), side: int = SIDE) -> np.ndarray:
    """The square around `centre`, in fractions of height and width, or as much as there is."""
    top, left = (
        max(min(round(fraction * size) - side // 2, size - side), 0)
        for fraction, size in zip(centre, image.shape[:2], strict=True)
    )
    return np.asarray(image[top : top + side, left : left + side])


def evenly_spread(images: Sequence[ImageFile], count: int) -> list[ImageFile]:
    positions = np.linspace(0, len(images) - 1, min(count, len(images)))
    return [images[round(position)] for position in positions]


def zone_plate() -> np.ndarray:
    """Grey rings whose frequency reaches half a cycle per pixel at the middle of each side."""
    rows, columns = np.indices((SIDE, SIDE)) - (SIDE - 1) / 2
    grey = 0.5 + 0.4 * np.cos(np.pi * (rows**2 + columns**2) / SIDE)
    return np.repeat(grey[..., None], 3, axis=2).astype(np.float32)
