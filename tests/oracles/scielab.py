"""S-CIELAB in float64, with SciPy's filters and colour-science's colorimetry."""

import colour
import numpy as np
from scipy import ndimage, signal

OPPONENT = np.array(
    [
        [0.2787336, 0.7218031, -0.1065520],
        [-0.4487736, 0.2898056, 0.0771569],
        [0.0859513, -0.5899859, 0.5011089],
    ]
)
HALF_WIDTHS = [(0.05, 0.225, 7.0), (0.0685, 0.826), (0.092, 0.6451)]
WEIGHTS = [(1.00327, 0.114416, -0.117686), (0.616725, 0.383275), (0.567885, 0.432115)]


def to_lab(xyz):
    return colour.XYZ_to_Lab(xyz, colour.XYZ_to_xy(colour.sRGB_to_XYZ(np.ones(3))))


def gaussian(half_width, samples_per_degree):
    factor = int(np.ceil(224 / samples_per_degree))
    length = 2 * int(np.ceil(factor * samples_per_degree / 2)) - 1
    deviation = (half_width * factor * samples_per_degree - 1) / np.sqrt(8 * np.log(2))
    fine = signal.windows.gaussian(length, deviation)
    smooth = signal.convolve(fine / fine.sum(), signal.windows.triang(2 * factor - 1), "same")
    return smooth[length // 2 % factor :: factor]


def seen_lab(image, samples_per_degree):
    opponent = colour.sRGB_to_XYZ(np.asarray(image, float)) @ OPPONENT.T
    seen = np.zeros_like(opponent)
    for plane in range(3):
        for half_width, weight in zip(HALF_WIDTHS[plane], WEIGHTS[plane], strict=True):
            taps = gaussian(half_width, samples_per_degree)
            down = ndimage.convolve1d(opponent[..., plane], taps, axis=0, mode="reflect")
            seen[..., plane] += weight * ndimage.convolve1d(down, taps, axis=1, mode="reflect")
    return to_lab(seen @ np.linalg.inv(OPPONENT).T)


def scielab_map(reference, test, samples_per_degree=23):
    labs = (seen_lab(image, samples_per_degree) for image in (reference, test))
    return colour.delta_E(*labs, method="CIE 1976")
