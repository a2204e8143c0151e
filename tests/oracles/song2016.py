"""Song 2016 pixel by pixel, with the paper's indices, on a mosaic mirrored without end."""

from functools import cache
from statistics import fmean

import numpy as np

D4 = {"V": (1, 0), "D1": (-1, 1), "D2": (-1, -1), "H": (0, 1)}
OPPOSITES = {"V": ("N", "S"), "D1": ("NE", "SW"), "D2": ("NW", "SE"), "H": ("E", "W")}
D8 = {
    "N": (-1, 0), "NE": (-1, 1), "E": (0, 1), "SE": (1, 1),
    "S": (1, 0), "SW": (1, -1), "W": (0, -1), "NW": (-1, -1),
}  # fmt: skip
BACK, AHEAD, THREE, FIVE = range(-4, 1), range(5), range(-1, 2), range(-2, 3)

# Eq. 12: the ranges of k and m, and the two pixels compared. N, E, S and W look along their side.
PAIRS = {
    "N": (BACK, THREE, lambda k, m: (k - 1, m, k + 1, m)),
    "NE": (BACK, THREE, lambda k, m: (k + m - 1, -k + 1, k + m + 1, -k - 1)),
    "E": (THREE, AHEAD, lambda k, m: (k, m - 1, k, m + 1)),
    "SE": (AHEAD, THREE, lambda k, m: (k + m + 1, k + 1, k + m - 1, k - 1)),
    "S": (AHEAD, THREE, lambda k, m: (k - 1, m, k + 1, m)),
    "SW": (AHEAD, THREE, lambda k, m: (k + m + 1, -k - 1, k + m - 1, -k + 1)),
    "W": (THREE, BACK, lambda k, m: (k, m - 1, k, m + 1)),
    "NW": (BACK, THREE, lambda k, m: (k + m - 1, k - 1, k + m + 1, k + 1)),
}


def _mirrored(samples, exposure):
    def fold(index, size):
        index %= 2 * size - 2
        return min(index, 2 * size - 2 - index)

    @cache
    def read(i, j):
        value = float(samples[fold(i, samples.shape[0]), fold(j, samples.shape[1])])
        return value / exposure if i % 2 else value

    return read


def _mask(i, j):
    return [(y, x) for y in range(i - 3, i + 4) for x in range(j - 3, j + 4)]


def _temporary(z, i, j, direction):  # Eq. 2
    y, x = D4[direction]
    near = z(i - y, j - x) + z(i + y, j + x)
    return near / 2 + z(i, j) / 2 - (z(i - 2 * y, j - 2 * x) + z(i + 2 * y, j + 2 * x)) / 4


def interpolate(short_read, long_read, exposures, white_level, *, departures=False):
    """`departures` stands for both of `same_channel` and `average_fits`."""
    w_up, epsilon, n = 0.7, 0.001 / 255**2, 2 if departures else 1
    z, z_long = _mirrored(short_read, exposures[0]), _mirrored(long_read, exposures[1])

    def horizontal_colour(i, j):  # Eq. 4
        return z(i, j) / 2 + (z(i, j - 1) + z(i, j + 1)) / 4

    def difference(i, j, d):  # Eqs. 1 and 3
        if d == "H":
            return _temporary(z, i, j, "V") - horizontal_colour(i, j)
        return z(i, j) - _temporary(z, i, j, d) if i % 2 else _temporary(z, i, j, d) - z(i, j)

    def averaged(i, j, d):  # Eqs. 6 and 7
        y, x = D4[d]
        return sum((2 - abs(k)) / 4 * difference(i + k * y, j + k * x, d) for k in THREE)

    def w4(i, j):  # Eq. 8
        def weight(y, x, pairs):
            first = fmean(abs(z(i, j) - z(i + k * y, j + k * x)) for k in (-n, n))
            return (first + fmean(abs(a - b) for a, b in pairs) + 1e-3) ** -2

        return [
            weight(1, 0, [(z(i - 1, j + k), z(i + 1, j + k)) for k in FIVE]),
            weight(1, -1, [(z(i - 1, j + 1 + k), z(i + 1, j - 1 + k)) for k in FIVE]),
            weight(1, 1, [(z(i - 1, j - 1 + k), z(i + 1, j + 1 + k)) for k in FIVE]),
            weight(0, 1, [(z(i + k, j - 1), z(i + k, j + 1)) for k in FIVE]),
        ]

    @cache
    def w8(i, j, side):  # Eq. 12
        ks, ms, pair = PAIRS[side]
        pairs = [pair(k, m) for k in ks for m in ms]
        energy = fmean((z(i + a, j + b) - z(i + c, j + d)) ** 2 for a, b, c, d in pairs)
        return 1 / (energy + 1e-5)

    def over_sides(i, j, sides, distance, value):
        values = [value(i + distance * D8[s][0], j + distance * D8[s][1]) for s in sides]
        return fmean(values, [w8(i, j, s) for s in sides])

    @cache
    def short(i, j):  # Eqs. 9 to 11
        if i % 2:
            return z(i, j)
        estimates = []
        for d in D4:
            updated = over_sides(i, j, OPPOSITES[d], 2, lambda y, x, d=d: averaged(y, x, d))
            colour = horizontal_colour(i, j) if d == "H" else z(i, j)
            estimates.append(colour + w_up * updated + (1 - w_up) * averaged(i, j, d))
        return fmean(estimates, w4(i, j))

    def long(i, j):  # Eqs. 13 and 14
        if i % 2:
            return z_long(i, j)
        horizontal = (z_long(i - 1, j) + z_long(i + 1, j)) / 2
        for x, share in ((j, 1 / 4), (j - 1, 1 / 8), (j + 1, 1 / 8)):
            horizontal += share * z_long(i, x) - share / 2 * (z_long(i - 2, x) + z_long(i + 2, x))
        others = [_temporary(z_long, i, j, d) for d in ("V", "D1", "D2")]
        return fmean([*others, horizontal], w4(i, j))

    @cache
    def line(i, j, column):  # Eq. 16
        sampled = [(y, x) for y, x in _mask(i, j) if y % 2 == 0 and x % 2 == column]
        white, colour = np.array([(short(y, x), z(y, x)) for y, x in sampled]).T
        a = ((white * colour).mean() - white.mean() * colour.mean()) / (white.var() + epsilon)
        return a, colour.mean() - a * white.mean()

    @cache
    def guided(i, j, column):  # Eq. 15
        lines = [line(y, x, column) for y, x in (_mask(i, j) if departures else [(i, j)])]
        return fmean(a * short(i, j) + b for a, b in lines)

    @cache
    def residual(i, j, column):  # Eqs. 17, 19 and 20
        if i % 2 == 0 and j % 2 == column:
            return z(i, j) - guided(i, j, column)
        sides = ("NE", "SE", "SW", "NW") if i % 2 and j % 2 != column else "NESW"
        return over_sides(i, j, sides, 1, lambda y, x: residual(y, x, column))

    rules = {
        "red": lambda i, j: guided(i, j, 0) + residual(i, j, 0),
        "blue": lambda i, j: guided(i, j, 1) + residual(i, j, 1),
        "w_short": lambda i, j: short(i, j) * exposures[0],
        "w_long": lambda i, j: min(long(i, j) * exposures[1], white_level),
    }
    height, width = short_read.shape
    return {
        name: np.array([[rule(i, j) for j in range(width)] for i in range(height)])
        for name, rule in rules.items()
    }
