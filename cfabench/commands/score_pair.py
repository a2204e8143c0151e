"""Brings two image files onto one scale and into one colour space, for `cfabench score`."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cfabench.errors import InputError
from cfabench.io.decoding import warn
from cfabench.io.pictures import Picture, read_picture

Images = tuple[np.ndarray, np.ndarray]

BY_PIXEL = ("cpsnr", "delta_e", "angular_error", "snr")  # which need no neighbours
_ON_COLOURS = ("delta_e", "scielab")


@dataclass(frozen=True)
class Pair:
    values: Images  # as stored if the files share a profile, so that no gamut hides an error
    colours: Images  # as sRGB
    visible: np.ndarray | None  # None unless an alpha hides a part that is no margin

    def rounded(self) -> "Pair":
        """Return the pair with its result as a file of 8 bits would hold it."""

        def of(images: Images) -> Images:
            return images[0], np.rint(255 * images[1].clip(0, 1)) / np.float32(255)

        return replace(self, values=of(self.values), colours=of(self.colours))

    def for_metric(self, name: str, is_built_in: bool, border: int) -> tuple[Images, int]:
        """Return the two images that the metric scores, and the border that it must leave out."""
        first, second = self.values if is_built_in and name not in _ON_COLOURS else self.colours
        if self.visible is None:
            return (first, second), border
        if not is_built_in or name not in BY_PIXEL:
            raise InputError(
                f"alpha hides some pixels, and {name} needs their neighbours. "
                f"Give --metrics {','.join(BY_PIXEL)}, or flatten both images."
            )
        inside = self.visible.copy()
        if border:
            inside[:border] = inside[-border:] = inside[:, :border] = inside[:, -border:] = False
        return (first[inside][:, None], second[inside][:, None]), 0


def read_pair(reference: Path, test: Path, bit_depth: int | None, untagged: str | None) -> Pair:
    """Return the pair. `untagged` says whether a test image with no profile is sRGB."""
    from cfabench.imaging.arrays import check_sign
    from cfabench.metrics.planes import check_same_shape

    truth, result = read_picture(reference, bit_depth), read_picture(test, bit_depth)
    for picture, other in ((truth, result), (result, truth)):
        # Beside an image that is known to be dark, a dark one means what it says.
        if other.likely_depth or other.values.max() > 0.3:
            picture.check_depth(f"Give --bit-depth {picture.likely_depth}, or 16 if it is dark.")
    if warning := check_sign(result.values, f"{test}:"):
        warn(warning)
        result = replace(result, values=np.maximum(result.values, 0))  # so that it is said once
    truth.check_is_truth()
    if not truth.is_srgb and not result.profile:
        if untagged is None:
            raise InputError(
                f"{reference} has a colour profile other than sRGB, and {test} has none. Give "
                "--untagged same if it has only lost that profile, or else --untagged srgb."
            )
        result = replace(result, profile=truth.profile if untagged == "same" else None)
    try:
        check_same_shape(truth.values.shape, result.values.shape)
    except InputError as error:
        raise InputError(f"{reference} and {test}: {error}") from error
    return _shown(truth, result)


def _shown(truth: Picture, result: Picture) -> Pair:
    masks = [picture.visible for picture in (truth, result) if picture.visible is not None]
    box: tuple[slice, ...] = (slice(None),)
    visible = None
    if masks:
        shown = np.all(masks, axis=0)
        if not shown.any():
            raise InputError(f"{truth.path} and {result.path}: alpha hides every pixel.")
        warn(
            f"{result.path}: the {np.count_nonzero(~shown)} pixels that alpha hides are not scored."
        )
        box = tuple(slice(places.min(), places.max() + 1) for places in np.nonzero(shown))
        visible = None if shown[box].all() else shown[box]
    colours = truth.in_srgb()[box], result.in_srgb()[box]
    stored = truth.values[box], result.values[box]
    return Pair(stored if truth.profile == result.profile else colours, colours, visible)
