"""What a file holds, before any flag or estimate is applied."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Frame:
    counts: np.ndarray  # height x width, as stored
    kind: str  # of file, in words
    linear: bool  # the likelier encoding for this kind
    origin: str = "assumed"  # of the levels, in words
    black: np.ndarray | float = 0.0  # one level, or a tile of them
    white: float | None = None  # None where only the samples' type suggests one
    tile: str = ""
    balance: str = "none"  # the default white balance for this kind
    gains: np.ndarray | None = None  # the camera's, for R, G and B
    colour_matrix: np.ndarray | None = None  # from balanced camera RGB to linear sRGB
    flip: int = 0  # LibRaw's bits: 1 mirrors columns, 2 mirrors rows, then 4 transposes

    def upright(self, image: np.ndarray) -> np.ndarray:
        image = image[:: -1 if self.flip & 2 else 1, :: -1 if self.flip & 1 else 1]
        return image.swapaxes(0, 1) if self.flip & 4 else image
