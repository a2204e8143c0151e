"""An image file as its owner means it: its scale, its colours and the pixels that it shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cfabench.errors import InputError
from cfabench.io import profiles
from cfabench.io.decoding import decoding, upright, warn
from cfabench.io.depth import MOST_OVER, likely_depth, over_depth
from cfabench.io.images import middle, read_stored

BRIGHTEST = 1.05  # of a ground truth's floats, but for a few


@dataclass(frozen=True)
class Picture:
    path: Path
    values: np.ndarray  # height x width x 3 float32, upright, with white at 1
    profile: bytes | None = None
    visible: np.ndarray | None = None  # None if its alpha hides nothing
    likely_depth: int | None = None  # where its values may have fewer bits than their type
    fills_16_bits: bool = False

    @property
    def is_srgb(self) -> bool:
        with decoding(self.path):
            return not self.profile or profiles.is_srgb(self.profile)

    def in_srgb(self) -> np.ndarray:
        if not self.profile or self.is_srgb:
            return self.values
        with decoding(self.path):
            return profiles.to_srgb(self.values, self.profile)

    def check_depth(self, fix: str = "Scale them to fill the range, or save floats.") -> None:
        if self.likely_depth:
            raise InputError(
                f"{self.path}: its values reach only {self.values.max():.1%} of their type's "
                f"range, so they may have {self.likely_depth} bits. {fix}"
            )

    def check_visible(self) -> None:
        if self.visible is not None:
            raise InputError(
                f"{self.path}: its alpha hides {np.count_nonzero(~self.visible)} pixels. "
                "Crop them off, or flatten it onto a background."
            )

    def check_is_truth(self) -> None:
        """Refuse floats that the metrics would clip. A ground truth has no noise to put there."""
        values = self.values
        outside = np.mean((values < -0.25) | (values > BRIGHTEST))
        if not np.isfinite(values).all() or outside > MOST_OVER:
            raise InputError(
                f"{self.path}: holds floats from {values.min():.3g} to {values.max():.3g}. "
                "Bring them to [0, 1], with black at 0."
            )


@dataclass(frozen=True)
class ImageFile:
    """An image of a data set."""

    name: str
    path: str
    sha256: str
    size: tuple[int, ...] = ()  # rows and columns that count, around the centre; by default all
    obeys_profile: bool = False  # a named data set is its stored values, as in the literature
    is_linear: bool = False  # its values are linear light, and are loaded with the sRGB curve

    def cropped(self, most: Sequence[int]) -> "ImageFile":
        return replace(self, size=tuple(map(min, self.size or most, most)))

    def load(self) -> np.ndarray:
        picture = read_picture(Path(self.path), doubt=lambda _: None)  # its data set has checked it
        picture = replace(picture, values=middle(picture.values, self.size or picture.values.shape))
        if self.is_linear:
            return profiles.with_srgb_curve(picture.values)
        return picture.in_srgb() if self.obeys_profile else picture.values


def truth_beside(picture: Path | str) -> Path:
    """Return where a kept result's whole truth lies, if its tones are not those of its image."""
    return Path(picture).with_suffix(".tif")


def truth_of(picture: Path | str, image: ImageFile) -> np.ndarray:
    """Return what a kept result is to be compared with."""
    return read_image(file) if (file := truth_beside(picture)).is_file() else image.load()


def read_image(path: Path) -> np.ndarray:
    """Return the stored values as height x width x 3 float32. Refuse a file that is in doubt."""
    picture = read_picture(path)
    picture.check_depth()
    picture.check_visible()
    return picture.values


def read_picture(
    path: Path, bit_depth: int | None = None, doubt: Callable[[str], None] = warn
) -> Picture:
    """Return the file's one image. Grey is repeated.

    `bit_depth` applies to integers wider than a byte. `doubt` is called with a warning for each
    thing that had to be assumed.
    """
    stored = read_stored(path)
    if stored.frames > 1:
        raise InputError(f"{path}: holds {stored.frames} frames. Save each as a file of its own.")
    pixels = np.atleast_3d(upright(stored.pixels, stored.orientation))
    pixels = pixels.repeat(3, axis=2) if pixels.shape[2] == 1 else pixels
    for text in stored.doubts:
        doubt(text)
    visible = None if stored.visible is None else upright(stored.visible, stored.orientation)
    picture = Picture(path, pixels, stored.profile, visible)
    kind = pixels.dtype.kind
    if kind == "f":
        with np.errstate(over="ignore"):  # whoever uses the image refuses infinity
            return replace(picture, values=pixels.astype(np.float32))
    if kind in "ui" and bit_depth and pixels.itemsize > 1:
        white = 2**bit_depth - 1
        if warning := over_depth(path, pixels, bit_depth, "Check --bit-depth."):
            doubt(warning)
    elif kind != "u":
        raise InputError(f"{path}: holds {pixels.dtype}. Save it as 8 or 16 bits, or as floats.")
    elif stored.white:
        white = stored.white
    else:
        white = np.iinfo(pixels.dtype).max
        depth = likely_depth(pixels)
        fills = pixels.itemsize == 2 and not depth and bool(pixels.any())
        picture = replace(picture, likely_depth=depth, fills_16_bits=fills)
    return replace(picture, values=np.minimum(pixels.astype(np.float32) / np.float32(white), 1))
