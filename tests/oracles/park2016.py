"""Park 2016's equations, pixel by pixel, for the tile WR/BG. Indices are (row, column)."""

from functools import cache
from math import prod

import numpy as np

D1, D2 = ((-1, 1), (1, -1)), ((-1, -1), (1, 1))
H, V = ((0, -1), (0, 1)), ((-1, 0), (1, 0))


def channel(i, j):
    return ("WR", "BG")[i % 2][j % 2]


def mirrored(samples):
    def fold(index, size):
        index %= 2 * size - 2
        return min(index, 2 * size - 2 - index)

    return lambda i, j: float(samples[fold(i, samples.shape[0]), fold(j, samples.shape[1])])


def fit(samples):
    """Eq. 4 to 7."""
    cells = [
        samples[i : i + 2, j : j + 2].ravel().astype(float)
        for i in range(0, samples.shape[0] - 1, 2)
        for j in range(0, samples.shape[1] - 1, 2)
    ]
    white, red, blue, green = np.array([c for c in cells if c.min() > 0 and c.max() < 1]).T
    return np.linalg.lstsq(np.c_[red, green, blue], white, rcond=None)[0]


def park2016(samples, contribution=0.7, direction_maps=True):
    z = mirrored(samples)
    alpha, beta, gamma = fit(samples)

    @cache
    def strength(i, j):  # eq. 2
        return sum(abs(z(i + m, j + n) - z(i - m, j - n)) for (m, n), _ in (D1, D2, H, V))

    def variation(i, j, line):  # eq. 3
        down, right = line[1]
        return sum(
            abs(strength(i + m, j + n) - strength(i + m + down, j + n + right))
            for m in range(-2, 3)
            for n in range(-2, 3)
            if abs(m + down) <= 2 and abs(n + right) <= 2
        )

    def weighted(i, j, sides, value):  # eq. 18
        cost = {
            (m, n): abs(strength(i, j) - strength(i + m, j + n))
            + abs(strength(i + m, j + n) - strength(i + 2 * m, j + 2 * n))
            + 1e-4
            for m, n in sides
        }
        weight = {side: prod(cost[other] for other in sides if other != side) for side in sides}
        return sum(weight[side] * value(*side) for side in sides) / sum(weight.values())

    def laplacian(plane, i, j, line):  # eq. 9
        return sum(
            plane(i + m, j + n) / 2 + (plane(i, j) - plane(i + 2 * m, j + 2 * n)) / 4
            for m, n in line
        )

    def estimator(plane, i, j, sides):  # eq. 17, 21 and 23
        def one_side(m, n):
            return plane(i + m, j + n) + (plane(i, j) - plane(i + 2 * m, j + 2 * n)) / 2

        return weighted(i, j, sides, one_side)

    def white_plain(plane, i, j, line):  # eq. 12
        red, blue = (z(i - 1, j) + z(i + 1, j)) / 2, (z(i, j - 1) + z(i, j + 1)) / 2
        return min(alpha * red + beta * z(i, j) + gamma * blue, 1)

    def white_weighted(plane, i, j, sides):  # eq. 17
        red, blue = (weighted(i, j, line, lambda m, n: z(i + m, j + n)) for line in (V, H))
        return min(alpha * red + beta * z(i, j) + gamma * blue, 1)

    def interpolate(plane, i, j, lines, plain=laplacian, adaptive=estimator):
        sides = lines[0] + lines[1]
        if direction_maps:  # eq. 11, for eq. 15
            line = min(lines[::-1], key=lambda line: variation(i, j, line))
            own = (laplacian(plane, i, j, line) - plane(i, j)) / 2
            own += sum(plane(i + m, j + n) - plain(plane, i + m, j + n, line) for m, n in line) / 4
        else:  # eq. 16
            own = estimator(plane, i, j, sides) - plane(i, j)
        around = weighted(
            i, j, sides, lambda m, n: plane(i + m, j + n) - adaptive(plane, i + m, j + n, sides)
        )
        return plane(i, j) + contribution * own + (1 - contribution) * around

    @cache
    def chequerboard(colour, i, j):
        """After stages A and B: G at G and W sites, `colour` at R and B sites."""
        if channel(i, j) in ("G", colour):
            return z(i, j)
        if channel(i, j) == "W":
            return interpolate(z, i, j, (D1, D2), white_plain, white_weighted)
        return interpolate(z, i, j, (D1, D2))

    def final(colour, i, j):
        here = channel(i, j)
        partner = colour if colour != "G" else here if here in "RB" else "R"
        if (colour == "G") == (here in "GW"):
            return chequerboard(partner, i, j)
        return interpolate(lambda m, n: chequerboard(partner, m, n), i, j, (H, V))

    height, width = samples.shape
    return np.array(
        [[[final(c, i, j) for c in "RGB"] for j in range(width)] for i in range(height)]
    )


def honda(samples, threshold=np.inf):
    """Eq. 1 for a W that is the mean of R, G and B, then bilinear interpolation."""
    z = mirrored(samples)

    def known(colour, i, j):
        if channel(i, j) != "W":
            return z(i, j) if channel(i, j) == colour else None
        around = {
            name: np.mean([z(i + m, j + n) for m, n in sides])
            for name, sides in {"R": H, "G": D1 + D2, "B": V}.items()
        }
        strength = sum(abs(z(i + m, j + n) - z(i - m, j - n)) for (m, n), _ in (D1, D2, H, V))
        if strength > threshold and colour != "G":
            return around[colour]
        return 3 * z(i, j) * around[colour] / sum(around.values())

    def final(colour, i, j):
        if known(colour, i, j) is not None:
            return known(colour, i, j)
        values = [known(colour, i + m, j + n) for m, n in H + V]
        return np.mean([value for value in values if value is not None])

    height, width = samples.shape
    return np.array(
        [[[final(c, i, j) for c in "RGB"] for j in range(width)] for i in range(height)]
    )
