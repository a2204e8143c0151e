"""CIEDE2000 (CIE 142:2001), as Sharma, Wu and Dalal (2005) spell it out. For NumPy and JAX."""

from typing import Any

import numpy as np

# From linear sRGB to XYZ over that of its white (IEC 61966-2-1).
_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
_TO_XYZ /= _TO_XYZ.sum(axis=1, keepdims=True)


def _array_module(*values: Any) -> Any:
    """Return `jax.numpy` if any value is a JAX array, and `numpy` otherwise."""
    spaces = [v.__array_namespace__() for v in values if hasattr(v, "__array_namespace__")]
    return next((space for space in spaces if space is not np), np)


def lab_of(linear: Any) -> Any:
    """Convert ... x 3 linear sRGB to CIELAB. It does not clip, since a chart exceeds the gamut."""
    xp = _array_module(linear)
    xyz = xp.asarray(linear) @ _TO_XYZ.T
    knee = (6 / 29) ** 3
    x, y, z = xp.moveaxis(
        xp.where(xyz > knee, xp.cbrt(xp.maximum(xyz, knee)), xyz * 841 / 108 + 4 / 29), -1, 0
    )
    return xp.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def ciede2000(first: Any, second: Any) -> Any:
    """The difference between two ... x 3 arrays of CIELAB colours.

    >>> from cfabench import metrics
    >>> first, second = [50, 2.6772, -79.7751], [50, 0, -82.7485]  # Sharma et al.'s first pair
    >>> round(float(metrics.ciede2000(first, second)), 4)
    2.0425
    """
    xp = _array_module(first, second)
    light1, a1, b1 = xp.moveaxis(xp.asarray(first), -1, 0)
    light2, a2, b2 = xp.moveaxis(xp.asarray(second), -1, 0)

    def saturation(chroma: Any) -> Any:
        return xp.sqrt((chroma / 25) ** 7 / ((chroma / 25) ** 7 + 1))

    def cos(degrees: Any) -> Any:
        return xp.cos(xp.radians(degrees))

    stretch = 1.5 - saturation((xp.hypot(a1, b1) + xp.hypot(a2, b2)) / 2) / 2
    chroma1, chroma2 = xp.hypot(stretch * a1, b1), xp.hypot(stretch * a2, b2)
    hue1 = xp.degrees(xp.arctan2(b1, stretch * a1)) % 360
    hue2 = xp.degrees(xp.arctan2(b2, stretch * a2)) % 360
    # The short way round the circle. Without chroma there is no hue, and its term is 0.
    is_far = xp.abs(hue2 - hue1) > 180
    turn = hue2 - hue1 - 360 * is_far * xp.sign(hue2 - hue1)
    hue = ((hue1 + hue2) / 2 + 180 * is_far) % 360

    light = (light1 + light2) / 2 - 50
    chroma = (chroma1 + chroma2) / 2
    bend = 1 - 0.17 * cos(hue - 30) + 0.24 * cos(2 * hue) + 0.32 * cos(3 * hue + 6)
    bend -= 0.2 * cos(4 * hue - 63)
    in_light = (light2 - light1) / (1 + 0.015 * light**2 / xp.sqrt(20 + light**2))
    in_chroma = (chroma2 - chroma1) / (1 + 0.045 * chroma)
    in_hue = 2 * xp.sqrt(chroma1 * chroma2) * cos(90 - turn / 2) / (1 + 0.015 * chroma * bend)
    rotation = -2 * saturation(chroma) * cos(90 - 60 * xp.exp(-(((hue - 275) / 25) ** 2)))
    return xp.sqrt(in_light**2 + in_chroma**2 + in_hue**2 + rotation * in_chroma * in_hue)
