"""BM3D as its paper describes it: one group at a time, in float64, for tiny images."""

import numpy as np
from scipy.fft import dct


def denoise(image, sigma, profile):
    basic = _stage(image, None, sigma, profile.hard, profile.threshold)
    return _stage(image, basic, sigma, profile.wiener, None)


def _stage(image, basic, sigma, stage, threshold):
    size = stage.block
    padding = [(0, (size - side) % stage.step) for side in image.shape]
    noisy = np.pad(image.astype(float), padding, "reflect")
    guide = noisy if basic is None else np.pad(basic, padding, "reflect")
    transform = (
        _bior15() if stage.transform == "bior1.5" else dct(np.eye(size), axis=0, norm="ortho")
    )
    inverse = np.linalg.inv(transform)
    window = np.outer(np.kaiser(size, 2), np.kaiser(size, 2))
    total, weight = np.zeros_like(noisy), np.zeros_like(noisy)

    def spectrum(plane, group):
        return _haar(np.array([transform @ plane[at] @ transform.T for at in group]))

    for top in range(0, noisy.shape[0] - size + 1, stage.step):
        for left in range(0, noisy.shape[1] - size + 1, stage.step):
            group = _group(guide, top, left, stage)
            coefficients = spectrum(noisy, group)
            if basic is None:
                gains = (np.abs(coefficients) > threshold * sigma).astype(float)
            else:
                energy = spectrum(guide, group) ** 2
                gains = energy / (energy + sigma**2)
            gains[0, 0, 0] = 1
            shrunk = np.tensordot(_haar(np.eye(len(group))).T, gains * coefficients, 1)
            for at, block in zip(group, shrunk, strict=True):
                total[at] += window * (inverse @ block @ inverse.T) / (gains**2).sum()
                weight[at] += window / (gains**2).sum()
    return (total / weight)[: image.shape[0], : image.shape[1]]


def _group(guide, top, left, stage):
    def block(row, column):
        return np.s_[row : row + stage.block, column : column + stage.block]

    def near(start, length):
        positions = range(length - stage.block + 1)
        return [
            p
            for p in positions
            if abs(p - start) <= stage.reach and (p - start) % stage.period == 0
        ]

    blocks = [block(r, c) for r in near(top, guide.shape[0]) for c in near(left, guide.shape[1])]
    distances = [np.mean((255 * (guide[at] - guide[block(top, left)])) ** 2) for at in blocks]
    count = min(np.sum(np.array(distances) <= stage.match_limit), stage.group)
    return [blocks[index] for index in np.argsort(distances)[: 2 ** int(np.log2(count))]]


def _haar(values):
    if len(values) == 1:
        return values
    even, odd = values[::2] / np.sqrt(2), values[1::2] / np.sqrt(2)
    return np.concatenate([_haar(even + odd), even - odd])


def _bior15():
    """Built from the wavelet's filters, not from the table that the code under test holds."""
    low_pass = np.array([3, -3, -22, 22, 128, 128, 22, -22, -3, 3]) / 256
    smooth, details = np.eye(8), []
    while len(smooth) > 1:
        details.insert(0, smooth[::2] - smooth[1::2])
        smooth = sum(tap * np.roll(smooth, 4 - at, axis=0)[::2] for at, tap in enumerate(low_pass))
    rows = np.vstack([smooth, *details])
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
