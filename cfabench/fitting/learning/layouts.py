"""Random patterns, as channel maps into one table of filters."""

from contextlib import suppress

import numpy as np

from cfabench.algorithms.universal.learned_views import views
from cfabench.errors import InputError
from cfabench.mosaic import read_weights
from cfabench.patterns import FILTERS, Pattern, define_pattern, get_pattern

# Every training mosaic has this pattern's channels, and a channel map of its own.
ALL_FILTERS = define_pattern("training", tile="".join(FILTERS), dual_read=True)
WHITE = ALL_FILTERS.channels.index("W")

_SHARES = {
    "bayer": 0.24,
    **dict.fromkeys(("sony_rgbw", "quad_bayer"), 0.1),
    "random_rgbw": 0.06,
    **dict.fromkeys(("yamagami", "gindele", "compton", "wrgb", "rwb", "rwb_dual"), 0.035),
    **dict.fromkeys(("xtrans", "scattered"), 0.025),
    **dict.fromkeys(("mipi_rgbw", "nona_bayer", "ryyb", "rccg"), 0.01),
    "tile": 0.2,
}
_FILTER_SETS = ("RGB", "RGBW", "RGBW", "RGBWW", "RGBWWWW", "RBW", "CMY", "CMYW", "CMYG", "RGBWCMY")
_OWN_VIEW_SHARE = 0.8  # the one that the methods take. `learned_large` can take up to four.


def draw_pattern(random: np.random.Generator) -> Pattern:
    name = str(random.choice(list(_SHARES), p=list(_SHARES.values())))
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


def draw_layout(random: np.random.Generator, pattern: Pattern, side: int) -> np.ndarray:
    """Return a random square of the channel map as the network sees it, with a 1-pixel margin."""
    length = side + 64
    index = 0 if random.random() < _OWN_VIEW_SHARE else random.integers(4)
    view = views(pattern, (length, length))[index]
    rows, columns = (
        axis.into_view(length, length + axis.margin)[start - 1 : start + side + 1]
        for axis, start in zip(view, 4 * random.integers(1, 15, 2), strict=True)
    )
    channels = pattern.channel_map(length, length)[rows][:, columns]
    return np.array(_slots(pattern), np.uint8)[channels]


def filter_weights(pattern: Pattern) -> np.ndarray:
    """Return the table of weights that a layout indexes, with the pattern's own filters in it."""
    weights = read_weights(ALL_FILTERS)
    weights[_slots(pattern)] = read_weights(pattern)[: len(pattern.channels)]
    weights[-1] = weights[WHITE]
    return weights


def _slots(pattern: Pattern) -> list[int]:
    """Return each channel's row of the table. A user's filter takes a row that is unused."""
    spare = [letter for letter in "YMC" if letter not in pattern.channels]
    return [
        ALL_FILTERS.channels.index(c if c in FILTERS else spare.pop()) for c in pattern.channels
    ]
