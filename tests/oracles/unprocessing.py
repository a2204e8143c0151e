"""The raw protocol of Brooks et al. 2019, a pixel at a time and in float64."""

import math

import numpy as np


def raw_image(image, to_srgb, gains, brightness):
    raw = np.zeros(image.shape)
    for place in np.ndindex(image.shape[:2]):
        light = [(0.5 - math.sin(math.asin(1 - 2 * float(v)) / 3)) for v in image[place]]
        rgb = np.linalg.solve(to_srgb, np.maximum(light, 0) ** 2.2)
        near_white = (max(rgb.mean() - 0.9, 0) / 0.1) ** 2
        for channel in range(3):
            gain = brightness / gains[channel]
            eased = max(gain, gain + near_white * (1 - gain))
            raw[place][channel] = min(max(rgb[channel] * eased, 0), 1)
    return raw


def way_back(raw, to_srgb, gains):
    return np.clip(np.clip(raw * gains, 0, 1) @ to_srgb.T, 0, 1) ** (1 / 2.2)
