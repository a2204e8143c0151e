"""Colour filter arrays: which filter lies over each pixel."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from cfabench.errors import InputError, unknown
from cfabench.hashing import position_bits

Weights = tuple[float, float, float]

# How much of R, G and B each filter passes.
FILTERS: dict[str, Weights] = {
    "R": (1.0, 0.0, 0.0),
    "G": (0.0, 1.0, 0.0),
    "B": (0.0, 0.0, 1.0),
    "W": (1.0, 1.0, 1.0),
    "C": (0.0, 1.0, 1.0),
    "M": (1.0, 0.0, 1.0),
    "Y": (1.0, 1.0, 0.0),
}

BAYER_PHASES = {"GRBG": "GR/BG", "RGGB": "RG/GB", "BGGR": "BG/GR", "GBRG": "GB/RG"}

NAMED: dict[str, dict[str, Any]] = {
    "bayer": {"tile": "GR/BG"},
    "sony_rgbw": {"tile": "WRWG/BWGW/WGWR/GWBW"},
    "yamagami": {"tile": "BWRW/WGWG/RWBW/WGWG"},
    "gindele": {"tile": "GR/BW"},
    "compton": {"tile": "WBWG/BWGW/WGWR/GWRW"},
    "wrgb": {"tile": "WR/BG"},
    "random_rgbw": {"random": "lattice"},
    "rwb": {"tile": "RW/WB"},
    "rwb_dual": {"tile": "RB/WW", "dual_read": True},
    "quad_bayer": {"tile": "GGRR/GGRR/BBGG/BBGG"},
    "xtrans": {"tile": "GBGGRG/RGRBGB/GBGGRG/GRGGBG/BGBRGR/GRGGBG"},
}
# `all` leaves these out, and a user's own pattern may have one of their names.
FURTHER: dict[str, dict[str, Any]] = {
    "rccb": NAMED["rwb"],
    "rccg": {"tile": "RW/WG"},
    "ryyb": {"tile": "RY/YB"},
    "mipi_rgbw": {"tile": "WGWB/GWBW/WRWG/RWGW"},
    "nona_bayer": {"tile": "GGGRRR/GGGRRR/GGGRRR/BBBGGG/BBBGGG/BBBGGG"},
    "lukac": {"tile": "GRGR/GBGB/RGRG/BGBG"},
    "yamanaka": {"tile": "GRGB/GBGR"},
    "kaizu": {"tile": "RWGWBW/WRWGWB/GWBWRW/WGWBWR/BWRWGW/WBWRWG"},
    "hamilton": {"tile": "RWRWGWGW/WRWRWGWG/RWRWGWGW/WRWRWGWG/GWGWBWBW/WGWGWBWB/GWGWBWBW/WGWGWBWB"},
    "wang": {"tile": "WRBWG/WGWRB/RBWGW/GWRBW/BWGWR"},
    "luo": {"tile": "WGWW/RBRW/WGWW/WWWW"},
    "honda_rgbw": {"tile": "WWWW/WGWR/WWWW/WBWG"},
    "chakrabarti2014": {"tile": "GBWW/RGWW/WWWW/WWWW"},
    "chakrabarti2016": {
        "tile": "WGWWRWWW/RWWWWWRW/GWBBWBWW/RBWWGWGB/WWWWWGRW/WRWGWWGR/RWBWGWWW/WGWWWWBB"
    },
}
_TITLES = {
    "sony_rgbw": "Sony RGBW",
    "wrgb": "W-RGB",
    "random_rgbw": "Random RGBW",
    "rwb_dual": "RWB, two reads",
    "xtrans": "X-Trans",
    "mipi_rgbw": "MIPI RGBW",
    "honda_rgbw": "Honda RGBW",
    "chakrabarti2014": "Chakrabarti 2014",
    "chakrabarti2016": "Chakrabarti 2016",
    **{name: name.upper() for name in ("rwb", "rccb", "rccg", "ryyb")},
}
C_IS_CYAN = "C is a cyan filter. For a clear one, as in RCCB, write W."

# What an algorithm may accept, besides patterns by name or tile.
FAMILIES = {
    "any": "any pattern",
    "periodic": "tiles of up to 16 x 16",
    "bayer": "Bayer in any phase",
    "rgbw": "patterns of R, G, B and W",
    "rgbw_half_white": "patterns of R, G, B and at least half W",
    "binned_rgbw": "RGBW that the camera bins along its diagonals",
}

LARGEST_TILE = 64
LARGEST_PERIOD = 16
LATTICE_WHITE_SHARE = 0.75


@dataclass(frozen=True)
class Pattern:
    """A layout of filters. Hashable, so jitted code can branch on it."""

    name: str
    filters: tuple[tuple[str, Weights], ...]
    tile: tuple[str, ...] = ()  # rows of letters; empty for a random layout
    dual_read: bool = False  # W is read twice, short then long
    random: str = ""  # "lattice": one colour per 2 x 2 cell; "scattered": colours anywhere
    white_share: float = LATTICE_WHITE_SHARE  # of a random layout
    layout_seed: int = 0
    has_white_plane: bool = False  # binning gave a W sample beside each of the tile's

    @property
    def channels(self) -> str:
        """The filters' letters. A channel map holds indices into this."""
        return "".join(letter for letter, _ in self.filters)

    @property
    def title(self) -> str:
        """The name as a paper would write it. A user's own pattern keeps its name."""
        is_shipped = self.name in NAMED | FURTHER and get_pattern(self.name).tile == self.tile
        proper = _TITLES.get(self.name, self.name.replace("_", " ").title())
        return proper if is_shipped else self.name

    @property
    def period(self) -> tuple[int, int] | None:
        return (len(self.tile), len(self.tile[0])) if self.tile else None

    @property
    def has_plain_cyan(self) -> bool:
        """Whether it has the shipped cyan filter C, which a user may have meant for clear."""
        return ("C", FILTERS["C"]) in self.filters

    def share(self, channel: str) -> float:
        """Return the fraction of the pixels that have this channel."""
        if self.random:
            colour_share = (1 - self.white_share) / 3 if channel in "RGB" else 0.0
            return self.white_share if channel == "W" else colour_share
        letters = "".join(self.tile)
        return letters.count(channel) / len(letters)

    def channel_map(self, height: int, width: int) -> np.ndarray:
        """Return height x width indices into `channels`, which do not depend on the size."""
        if self.random:
            return self._random_map(height, width)
        index = np.zeros(128, np.uint8)
        index[[ord(letter) for letter in self.channels]] = range(len(self.channels))
        cell = np.stack([index[np.frombuffer(row.encode(), np.uint8)] for row in self.tile])
        repeats = (-(-height // cell.shape[0]), -(-width // cell.shape[1]))
        return np.tile(cell, repeats)[:height, :width]

    def _random_map(self, height: int, width: int) -> np.ndarray:
        key = np.array([self.layout_seed % 2**32], np.uint32)
        if self.random == "lattice":
            coloured = np.zeros((height, width), bool)
            coloured[1::2, 1::2] = True
        else:
            coloured = position_bits(key, 0, height, width) >= self.white_share * 2**32
        colours = position_bits(key, 1, height, width) % 3
        return np.where(coloured, colours, self.channels.index("W")).astype(np.uint8)

    def belongs_to(self, accepted: str) -> bool:
        """Whether this is the pattern, or of the family, that an algorithm names."""
        is_rgbw = self.channels == "RGBW" and not self.dual_read
        match accepted:
            case "any":
                return True
            case "periodic":
                return self.period is not None and max(self.period) <= LARGEST_PERIOD
            case "bayer":
                return "/".join(self.tile) in BAYER_PHASES.values()
            case "rgbw":
                return is_rgbw
            case "rgbw_half_white":
                return is_rgbw and self.share("W") >= 0.5
            case "binned_rgbw":
                return self.has_white_plane
        is_known = accepted in (*NAMED, *FURTHER, *BAYER_PHASES) or "/" in accepted
        if not is_known or (accepted in FURTHER and accepted == self.name):
            return accepted == self.name
        other = get_pattern(accepted)
        return (self.tile, self.dual_read) == (other.tile, other.dual_read)

    def definition(self) -> dict[str, Any]:
        """Return the arguments from which `define_pattern` makes this pattern again, as JSON."""
        weights = {letter: list(w) for letter, w in self.filters if w != FILTERS.get(letter)}
        layout: dict[str, Any] = {"rows": list(self.tile)}
        if self.random:
            layout = {
                "random": self.random,
                "white_share": self.white_share,
                "layout_seed": self.layout_seed,
            }
        return {**layout, "channels": weights, "dual_read": self.dual_read}

    def with_white(self, weights: Sequence[float] | None) -> "Pattern":
        """Return the same layout under another W filter."""
        if weights is None:
            return self
        white = _checked_weights("white_weights", weights)
        filters = tuple((letter, white if letter == "W" else w) for letter, w in self.filters)
        return _recoverable(replace(self, filters=filters))


def get_pattern(pattern: str | Pattern, also_known: Iterable[str] = ()) -> Pattern:
    """A pattern by name, or from a tile such as "WR/BG".

    >>> from cfabench.patterns import get_pattern
    >>> pattern = get_pattern("sony_rgbw")
    >>> pattern.tile, pattern.channels, pattern.share("W")
    (('WRWG', 'BWGW', 'WGWR', 'GWBW'), 'RGBW', 0.5)
    >>> pattern.channel_map(1, 6).tolist()  # indices into `channels`
    [[3, 0, 3, 1, 3, 0]]
    """
    if isinstance(pattern, Pattern):
        return pattern
    text = str(pattern).strip()
    if text.lower() in NAMED | FURTHER:
        return _shipped(text.lower())
    if text.upper() in BAYER_PHASES:
        return define_pattern(text.upper(), tile=BAYER_PHASES[text.upper()])
    if "/" in text:
        return define_pattern(text.upper().replace(" ", ""), tile=text)
    error = unknown("pattern", text, [*NAMED, *FURTHER, *BAYER_PHASES, *also_known])
    raise InputError(f"{error} A tile has '/' after a row, as in WR/BG or, with one row, RGB/.")


@cache
def _shipped(name: str) -> Pattern:
    """Return a shipped pattern. It is cached, since planning asks for it thousands of times."""
    return define_pattern(name, **(NAMED | FURTHER)[name])


def define_pattern(
    name: str,
    *,
    tile: str = "",
    rows: Sequence[str] = (),
    channels: Mapping[str, Sequence[float]] | None = None,
    dual_read: bool = False,
    random: str = "",
    white_share: float = LATTICE_WHITE_SHARE,
    layout_seed: int = 0,
) -> Pattern:
    """Check and build a pattern from a typed `tile`, the `rows` of a map, or a `random` layout.

    `capture` and `Mosaic.from_samples` take the result in place of a name.

    >>> from cfabench.patterns import define_pattern
    >>> define_pattern("emerald", tile="RE/GB", channels={"E": [0, 1, 0.5]}).channels
    'RGBE'
    >>> define_pattern("sparse", random="scattered", white_share=0.9).share("W")
    0.9
    """
    where = f"pattern '{name}'"
    if sum(map(bool, (tile, rows, random))) != 1:
        raise InputError(f"{where}: give one of tile, map and random.")
    if tile:
        rows = tile.upper().replace(" ", "").removesuffix("/").split("/")
        if max(len(rows), len(rows[0])) > LARGEST_TILE:
            raise InputError(
                f"{where}: a tile has at most {LARGEST_TILE} rows and columns. "
                "Give a larger layout as a channel map in a file."
            )
    if rows and (len({len(row) for row in rows}) != 1 or not rows[0]):
        lengths = ", ".join(map(str, sorted({len(row) for row in rows})))
        raise InputError(f"{where}: its rows have {lengths} letters. Give each the same number.")
    if random:
        _check_random(where, random, white_share)

    letters = set("".join(rows) or "RGBW")
    available = FILTERS | _own_filters(where, channels or {})
    for letter in sorted(letters - set(available)):
        error = unknown("filter", letter, available, where)
        raise InputError(f"{error} Define other letters under the pattern's 'channels'.")
    if dual_read and "W" not in letters:
        raise InputError(f"{where}: dual_read reads W twice, and the tile has no W.")
    filters = tuple((letter, w) for letter, w in available.items() if letter in letters)
    return _recoverable(
        Pattern(name, filters, _smallest_tile(rows), dual_read, random, white_share, layout_seed)
    )


def _check_random(where: str, random: str, white_share: float) -> None:
    if random not in ("lattice", "scattered"):
        raise unknown("random layout", random, ("lattice", "scattered"), where)
    if not 0 < white_share < 1:
        raise InputError(f"{where}: white_share is {white_share}. Give a fraction such as 0.75.")
    if random == "lattice" and white_share != LATTICE_WHITE_SHARE:
        raise InputError(f"{where}: a lattice is 75% W. For another share use random: scattered.")


def _own_filters(where: str, channels: Mapping[str, Sequence[float]]) -> dict[str, Weights]:
    filters = {}
    for name, weights in sorted(channels.items()):
        letter = name.upper()
        if len(letter) != 1 or not "A" <= letter <= "Z" or letter in "RGB":
            raise InputError(
                f"{where}: cannot define the channel '{name}'. "
                "Name it by one letter other than R, G and B."
            )
        filters[letter] = _checked_weights(f"{where}, channel {letter}", weights)
    return filters


def _checked_weights(where: str, weights: Sequence[float]) -> Weights:
    """Check a filter's three weights, and return them scaled so that the largest is 1."""
    values = np.asarray(weights, float)
    if values.shape != (3,) or not np.isfinite(values).all() or values.min() < 0 or not any(values):
        raise InputError(
            f"{where}: got {weights}. Give three weights, for R, G and B, "
            "none negative and not all zero."
        )
    red, green, blue = (values / values.max()).tolist()
    return red, green, blue


def _smallest_tile(rows: Sequence[str]) -> tuple[str, ...]:
    """Drop repeats, so that Bayer typed as 4 x 4, or mapped for a whole frame, is Bayer."""
    if not rows:
        return ()

    def period(lines: Sequence[Sequence[str]]) -> int:
        size = len(lines[0])
        # A map larger than any tile may end in mid-period.
        steps = [
            step
            for step in range(1, min(size, LARGEST_TILE + 1))
            if size % step == 0 or (size > LARGEST_TILE and 2 * step <= size)
        ]
        return next((s for s in steps if all(line[s:] == line[:-s] for line in lines)), size)

    width = period(rows)
    return tuple(row[:width] for row in rows[: period([rows])])


def _recoverable(pattern: Pattern) -> Pattern:
    """Return the pattern, or refuse it if its filters do not span R, G and B."""
    rank = np.linalg.matrix_rank([weights for _, weights in pattern.filters], tol=1e-3)
    if rank < 3:
        raise InputError(
            f"pattern '{pattern.name}': colour cannot be recovered. Its filters "
            f"({', '.join(pattern.channels)}) span {rank} of the three colours; it takes three "
            "filters of which none is a mix of the other two. Add one."
        )
    return pattern
