"""What both sides of a comparison are given. It needs no download."""

import numpy as np
from skimage import data

from cfabench import Mosaic, capture

SIGMA = 25 / 255


def photograph(height: int, width: int) -> np.ndarray:
    """Return scikit-image's astronaut, cut or mirrored to size."""
    image = data.astronaut()[:height, :width].astype(np.float32) / 255
    spare = [(0, height - image.shape[0]), (0, width - image.shape[1]), (0, 0)]
    return np.pad(image, spare, mode="symmetric")


def bayer_samples(image: np.ndarray) -> np.ndarray:
    return np.array(capture(image, "bayer").samples)


def sparse_colours(image: np.ndarray) -> Mosaic:
    return capture(image, "random_rgbw", "20db")


def grey(image: np.ndarray) -> np.ndarray:
    return image @ np.array([0.299, 0.587, 0.114], np.float32)


def noisy(image: np.ndarray) -> np.ndarray:
    return image + np.random.default_rng(0).normal(0, SIGMA, image.shape).astype(np.float32)


def distorted(image: np.ndarray) -> np.ndarray:
    return np.clip(noisy(image), 0, 1)
