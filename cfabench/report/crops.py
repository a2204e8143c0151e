"""Chooses the places of an image that are shown enlarged."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Crop:
    why: str
    top: int
    left: int
    height: int
    width: int

    def of(self, image: np.ndarray) -> np.ndarray:
        return image[self.top : self.top + self.height, self.left : self.left + self.width]

    def moved(self, down: int, right: int) -> "Crop":
        return replace(self, top=self.top + down, left=self.left + right)


def choose_crops(
    truth: np.ndarray, results: Mapping[str, Sequence[np.ndarray]], size: tuple[int, int]
) -> Iterator[Crop]:
    """Yield crops that do not overlap, the most telling first. `results` are by noise condition."""
    height, width = map(min, size, truth.shape)
    errors = {noise: np.stack(each).astype(np.float32) - truth for noise, each in results.items()}
    by_error = sorted(errors, key=lambda noise: np.square(errors[noise]).mean())
    interest = {
        f"Where methods differ most at {noise}": errors[noise].var(axis=0).sum(axis=-1)
        for noise in (by_error[0], by_error[-1])
        if len(errors[noise]) > 1
    }
    least = np.square(errors[by_error[0]]).sum(axis=-1).min(axis=0)
    interest["Where even the best err most"] = least

    free = np.ones((truth.shape[0] - height + 1, truth.shape[1] - width + 1), bool)
    for why, values in interest.items():
        if not free.any():
            return
        sums = np.where(free, _window_sums(values, height, width), -np.inf)
        top, left = map(int, np.unravel_index(sums.argmax(), sums.shape))
        overlapping_rows = slice(max(top - height + 1, 0), top + height)
        overlapping_columns = slice(max(left - width + 1, 0), left + width)
        free[overlapping_rows, overlapping_columns] = False
        yield Crop(why, top, left, height, width)


def _window_sums(values: np.ndarray, height: int, width: int) -> np.ndarray:
    """Return the sum within every window of this size, by its top left corner."""
    total = np.pad(values.astype(float).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    strips = total[height:] - total[:-height]
    return strips[:, width:] - strips[:, :-width]
