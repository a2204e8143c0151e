"""Converts colours from an embedded ICC profile to sRGB, through Little CMS."""

from functools import lru_cache
from itertools import product

import numpy as np

_SPACES = {b"RGB ": "rgb", b"GRAY": "gray", b"CMYK": "cmyk"}
_SAME_AS_SRGB = 2 / 255  # sRGB's own profiles differ this much, by their rounding


def to_srgb(values: np.ndarray, profile: bytes) -> np.ndarray:
    """Return sRGB of values on [0, 1], clipped to its gamut, with the profile's white as white."""
    import imagecodecs

    space = _SPACES.get(profile[16:20])
    if space is None or (space == "cmyk") != (values.shape[2] == 4):
        raise ValueError("its colour profile is damaged, or is not for its channels")
    whole = np.rint(values.clip(0, 1) * 65535).astype(np.uint16)
    converted = imagecodecs.cms_transform(
        np.ascontiguousarray(whole[..., 0] if space == "gray" else whole),
        profile,
        imagecodecs.cms_profile("srgb"),
        colorspace=space,
        outcolorspace="rgb",
        intent=imagecodecs.CMS.INTENT.RELATIVE_COLORIMETRIC,
        flags=imagecodecs.CMS.FLAGS.NOOPTIMIZE,  # its tables would cost the shadows their depth
    )
    return converted.astype(np.float32) / np.float32(65535)


@lru_cache(maxsize=16)
def is_srgb(profile: bytes) -> bool:
    levels = np.linspace(0, 1, 9)
    is_grey = profile[16:20] == b"GRAY"
    colours = np.array([[[v] * 3 for v in levels] if is_grey else list(product(levels, repeat=3))])
    # In light, since near black a step of the encoded values is next to nothing.
    return bool(np.abs(to_srgb(colours, profile) ** 2.2 - colours**2.2).max() < _SAME_AS_SRGB)


def with_srgb_curve(linear: np.ndarray) -> np.ndarray:
    """Return linear values as sRGB, clipped to [0, 1]."""
    from colour.models import eotf_inverse_sRGB

    return np.asarray(eotf_inverse_sRGB(linear.clip(0, 1)), np.float32)
