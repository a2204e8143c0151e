"""Random sensors: the chain with pattern and level as data, so that none compiles anew."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cfabench.errors import InputError
from cfabench.mosaic import Mosaic, read_weights
from cfabench.patterns import FILTERS, Pattern, define_pattern, get_pattern
from cfabench.sensor.chain import expose
from cfabench.sensor.pipeline import SHORT_SHARE, Design, counting, gaussian

# Every training mosaic has this pattern's channels, and a channel map of its own.
ALL_FILTERS = define_pattern("training", tile="".join(FILTERS), dual_read=True)
_WHITE = ALL_FILTERS.channels.index("W")
_UNREAD_VARIANCE = 1e6  # of the second read, where the sensor makes none

_PATTERN_SHARES = {
    "bayer": 0.22,
    "sony_rgbw": 0.09,
    "random_rgbw": 0.06,
    **dict.fromkeys(("yamagami", "gindele", "compton", "wrgb", "rwb", "rwb_dual"), 0.05),
    **dict.fromkeys(("quad_bayer", "xtrans"), 0.04),
    "scattered": 0.03,
    "tile": 0.22,
}
_FILTER_SETS = ("RGB", "RGBW", "RGBW", "RGBWW", "RGBWWWW", "RBW", "CMY", "CMYW", "CMYG", "RGBWCMY")


class Chip(NamedTuple):
    electrons: Any  # at white: one figure, or one for each read
    read_noise: float
    white_level: float
    white_gain: float = 1.0  # W's light, as a share of the sum of R, G and B
    leak: float = 0.0  # undeclared: W also gathers this share of a pixel's chroma


def draw_mosaic(random: np.random.Generator, image: np.ndarray) -> tuple[Mosaic, bool]:
    """A mosaic of NumPy arrays, and whether its values are linear."""
    pattern = draw_pattern(random)
    weights = read_weights(ALL_FILTERS)
    if random.random() < 0.15:
        weights[[_WHITE, -1]] = random.dirichlet([4, 5, 4])
    layout = _layout(random, pattern, len(image))
    kind = random.random()
    if kind < 0.26:
        chip = _draw_chip(random, is_dim=kind < 0.16)
        return counted(random, image, layout, weights, pattern.dual_read, chip), True
    decibels = random.uniform(18, 25) if kind < 0.5 else random.uniform(13.5, 46)
    sigma = 10 ** (-decibels / 20) if kind < 0.68 else 0.0
    return with_gaussian(random, image, layout, weights, pattern.dual_read, sigma), False


def _draw_chip(random: np.random.Generator, is_dim: bool) -> Chip:
    electrons = np.exp(random.uniform(*np.log((0.8, 400) if is_dim else (300, 20_000))))
    white_level = 100.0 if is_dim else random.choice([1.0, random.uniform(1, 3), 100.0])
    chip = Chip(electrons, random.uniform(0.5, 4.0), white_level)
    if random.random() < 0.5:
        return chip
    # A real camera: unequal filters, and a W that is no exact mix of R, G and B.
    return chip._replace(
        electrons=electrons
        * random.uniform(0.5, 1.1, len(FILTERS))[[*range(len(FILTERS)), _WHITE]],
        white_gain=random.uniform(0.6, 1.0),
        leak=random.normal(0, 0.05),
    )


def draw_pattern(random: np.random.Generator) -> Pattern:
    name = str(random.choice(list(_PATTERN_SHARES), p=list(_PATTERN_SHARES.values())))
    if name in ("random_rgbw", "scattered"):
        seed = int(random.integers(1, 2**31))
        if name == "random_rgbw":
            return define_pattern(name, random="lattice", layout_seed=seed)
        return define_pattern(
            name, random=name, white_share=random.uniform(0.2, 0.9), layout_seed=seed
        )
    while name == "tile":
        height, width = random.choice([2, 2, 3, 4, 4, 4, 6, 8], 2)
        size = (height, height if random.random() < 0.7 else width)
        letters = np.resize(random.permutation(list(random.choice(_FILTER_SETS))), np.prod(size))
        with suppress(InputError):  # too few colours
            rows = ["".join(row) for row in random.permutation(letters).reshape(size)]
            return define_pattern(name, rows=rows)
    return get_pattern(name)


def _layout(random: np.random.Generator, pattern: Pattern, side: int) -> np.ndarray:
    """Mostly in the pattern's own phase; otherwise shifted, and perhaps turned."""
    indices = np.array([ALL_FILTERS.channels.index(c) for c in pattern.channels], np.uint8)
    if pattern.period and max(pattern.period) in (2, 4) and random.random() < 0.75:
        return indices[pattern.channel_map(side, side)]
    top, left = random.integers(12, size=2) * (2 if random.random() < 0.4 else 1)
    layout = indices[pattern.channel_map(side + top, side + left)[top:, left:]]
    return np.rot90(layout, int(random.integers(4))) if random.random() < 0.3 else layout


def with_gaussian(
    random: np.random.Generator,
    image: np.ndarray,
    layout: np.ndarray,
    weights: np.ndarray,
    dual_read: bool,
    sigma: float,
) -> Mosaic:
    design = gaussian(weights, np.full(len(weights), sigma), _WHITE if dual_read else None)
    return _mosaic(random, design, image, layout)


def counted(
    random: np.random.Generator,
    image: np.ndarray,
    layout: np.ndarray,
    weights: np.ndarray,
    dual_read: bool,
    chip: Chip,
) -> Mosaic:
    exposures = 1 / weights.max(axis=1)
    exposures[[_WHITE, -1]] *= (SHORT_SHARE, 1 - SHORT_SHARE) if dual_read else 1
    exposures[[_WHITE, -1]] *= chip.white_gain
    twice = _WHITE if dual_read else None
    electrons = np.broadcast_to(chip.electrons, len(weights))
    sensor, told = counting(weights, exposures, electrons, *chip[1:3], twice)
    leaks = np.zeros((len(weights), 1), np.float32)
    leaks[[_WHITE, -1], 0] = chip.leak * exposures[[_WHITE, -1]]
    light = np.where(image <= 0.04045, image / 12.92, ((image + 0.055) / 1.055) ** 2.4)
    sensor = replace(sensor, responses=np.hstack([sensor.responses, leaks]))
    return _mosaic(random, Design(sensor, told), np.dstack([light, np.ptp(light, axis=-1)]), layout)


def _mosaic(
    random: np.random.Generator, design: Design, scene: np.ndarray, layout: np.ndarray
) -> Mosaic:
    key = random.integers(2**32, size=1, dtype=np.uint32)
    samples, second = expose(
        design.sensor, np.moveaxis(scene.astype(np.float32), -1, 0), layout, key
    )
    if second is None:
        second, design.told["read_variances"][-1] = samples, _UNREAD_VARIANCE
    fields: Any = {"samples": np.asarray(samples), "channel_map": layout, **design.told}
    return Mosaic(**fields, pattern=ALL_FILTERS).replace(second_read=np.asarray(second))
