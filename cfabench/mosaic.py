"""What a sensor hands to an algorithm."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.patterns import FILTERS, Pattern, get_pattern

LONG_WHITE = "W_long"
BY_READ = ("weights", "exposures", "read_variances", "shot_gains", "white_levels")  # its fields


def read_names(pattern: Pattern) -> tuple[str, ...]:
    """One name per row of a mosaic's calibration: the channels, then W's second read."""
    return (*pattern.channels, LONG_WHITE) if pattern.dual_read else tuple(pattern.channels)


def read_weights(pattern: Pattern) -> np.ndarray:
    """Reads x 3: each filter's weights for R, G and B, summing to 1."""
    filters = dict(pattern.filters)
    weights = np.array([filters[name[0]] for name in read_names(pattern)], np.float32)
    return weights / weights.sum(axis=1, keepdims=True)


def tiled(values: Any, shape: tuple[int, ...]) -> Any:
    """Values for the sites of a tile, repeated over a frame."""
    rows, columns = (
        np.arange(size) % side for size, side in zip(shape, values.shape, strict=False)
    )
    return values[rows][:, columns]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Mosaic:
    """Samples and calibration, with no path to the ground truth.

    A sample is `exposure * weights @ rgb` plus noise, clipped at its white level. R, G and B
    always have exposure 1. Per-read arrays follow `reads`; the methods look them up by name.
    In a batch, every array and every method's result starts with one more axis.

    >>> import numpy as np
    >>> import cfabench
    >>> mosaic = cfabench.capture(np.full((16, 16, 3), 0.5), "WR/BG", "100e")
    >>> mosaic.shape, mosaic.channels, mosaic.reads, mosaic.is_batch
    ((16, 16), 'RGBW', ('R', 'G', 'B', 'W'), False)
    >>> mosaic.mask("W")[:2, :2].tolist()
    [[True, False], [False, False]]
    >>> float(mosaic.exposure("W")), mosaic.response("W").tolist(), float(mosaic.white_level("W"))
    (3.0, [1.0, 1.0, 1.0], 100.0)
    >>> round(float(mosaic.noise_variance("G", 1.0)), 4)  # (100 + 2 ** 2) / 100 ** 2
    0.0104
    >>> bool(mosaic.noise_std("W") > mosaic.noise_std("G"))
    True
    >>> mosaic.per_pixel(mosaic.exposures)[0, :4].tolist()
    [3.0, 1.0, 3.0, 1.0]
    >>> mosaic.site_weights()[0, 1].tolist()
    [1.0, 0.0, 0.0]
    >>> mosaic.select(slice(0, 8), slice(0, 4)).replace(linear=False).shape
    (8, 4)
    >>> mosaic.without_layout().pattern.tile
    ()
    """

    samples: jax.Array  # height x width; the short read where W is read twice
    channel_map: jax.Array  # height x width, indices into `channels`
    weights: jax.Array  # reads x 3
    exposures: jax.Array  # reads
    read_variances: jax.Array  # reads; noise variance = read_variance + shot_gain * sample
    shot_gains: jax.Array  # reads
    white_levels: jax.Array  # reads
    pattern: Pattern = field(metadata={"static": True})
    linear: bool = field(default=False, metadata={"static": True})  # or else sRGB-encoded
    second_read: jax.Array | None = None  # the long read at W sites, `samples` elsewhere
    # Measured apart from the scene. "colour_matrix" (3 x 3, to linear sRGB) is used in rendering.
    # The raw protocol adds the "white_balance" that was applied, its "brightness" and "gamma".
    # Under crosstalk, "site_weights" and "site_gains" have an entry for each site of the tile,
    # and "crosstalk" is the share of G's charge that leaves its pixel.
    calibration: dict[str, jax.Array] = field(default_factory=dict)
    # Of RGBW that is binned along its diagonals: a mosaic of the same size, whose one channel is W.
    white_plane: "Mosaic | None" = None

    @classmethod
    def from_samples(
        cls, samples: Any, pattern: str | Pattern, *, linear: bool = False, **fields: Any
    ) -> "Mosaic":
        """Wrap samples from elsewhere: noise-free, at exposure 1 and white at 1 unless given.

        `fields` are those of the class, such as `read_variances` or `second_read`.

        >>> import numpy as np
        >>> from cfabench import Mosaic
        >>> counts = np.full((16, 16), 543.5)  # 10 bits, with black at 64
        >>> mosaic = Mosaic.from_samples((counts - 64) / (1023 - 64), "RGGB", linear=True)
        >>> float(mosaic.samples[0, 0])
        0.5
        """
        pattern = get_pattern(pattern)
        is_counts = jnp.issubdtype(jnp.asarray(samples).dtype, jnp.integer)
        if is_counts and "white_levels" not in fields:
            warnings.warn(
                "the samples are integers, and white is taken to be 1. Take off the black level, "
                "and divide by the range up to white.",
                stacklevel=2,
            )
        samples = jnp.asarray(samples, jnp.float32)
        if samples.ndim != 2:
            raise InputError(f"the samples have shape {samples.shape}. Give height x width.")
        if pattern.dual_read and fields.get("second_read") is None:
            raise InputError(f"pattern '{pattern.name}' reads W twice. Give the second read too.")
        defaults = {"exposures": 1, "read_variances": 0, "shot_gains": 0, "white_levels": 1}
        for name, default in defaults.items():
            values = jnp.asarray(fields.get(name, default), jnp.float32)
            fields[name] = jnp.broadcast_to(values, (len(read_names(pattern)),))
        fields["weights"] = jnp.asarray(fields.get("weights", read_weights(pattern)), jnp.float32)
        channel_map = jnp.asarray(pattern.channel_map(*samples.shape))
        return cls(samples, channel_map, pattern=pattern, linear=linear, **fields)

    @property
    def shape(self) -> tuple[int, int]:
        """Height and width."""
        return self.samples.shape[-2], self.samples.shape[-1]

    @property
    def is_batch(self) -> bool:
        """Whether it holds several images."""
        return self.weights.ndim == 3

    @property
    def channels(self) -> str:
        """The filters' letters, such as "RGBW"."""
        return self.pattern.channels

    @property
    def reads(self) -> tuple[str, ...]:
        """The channels, then "W_long" where W is read twice."""
        return read_names(self.pattern)

    def mask(self, read: str) -> jax.Array:
        """True where the pixel has this channel."""
        return self.channel_map == self._index("W" if read == LONG_WHITE else read)

    def response(self, read: str) -> jax.Array:
        """Three numbers, exposure included: a clean sample is `response @ rgb`."""
        return self.weights[..., self._index(read), :] * self.exposure(read)[..., None]

    def exposure(self, read: str) -> jax.Array:
        """What this read gives on a grey where R, G and B give 1."""
        return self.exposures[..., self._index(read)]

    def white_level(self, read: str) -> jax.Array:
        """The value at which this read clips."""
        return self.white_levels[..., self._index(read)]

    def noise_variance(self, read: str, signal: jax.Array | float) -> jax.Array:
        """Of a sample whose clean value is `signal`, before clipping."""
        index = self._index(read)
        at = (..., index, *(None,) * (jnp.ndim(signal) - 1)) if self.is_batch else index
        return self.read_variances[at] + self.shot_gains[at] * jnp.maximum(signal, 0.0)

    def noise_std(self, read: str) -> jax.Array:
        """One figure for a channel: its noise at the mean of its samples."""
        values = self.second_read if read == LONG_WHITE else self.samples
        assert values is not None
        mask = self.mask(read)
        mean = jnp.where(mask, values, 0.0).sum((-2, -1)) / jnp.maximum(mask.sum((-2, -1)), 1)
        return jnp.sqrt(self.noise_variance(read, mean))

    def per_pixel(self, per_read: jax.Array) -> jax.Array:
        """Spread one value per read, such as `exposures`, over the pixels of the first read."""
        # Selects fuse with their consumers, where a gather would not.
        if self.is_batch:
            return jax.vmap(Mosaic.per_pixel)(self, per_read)
        values = jnp.broadcast_to(per_read[0], self.shape)
        for index in range(1, len(self.channels)):
            values = jnp.where(self.channel_map == index, per_read[index], values)
        return values

    def site_weights(self) -> jax.Array:
        """Height x width x 3: `weights` at each pixel, which crosstalk makes differ by site."""
        if self.is_batch:
            return jax.vmap(Mosaic.site_weights)(self)
        if "site_weights" in self.calibration:
            return tiled(self.calibration["site_weights"], self.shape)
        return self.weights[self.channel_map]

    def levelled(self) -> jax.Array:
        """The samples normalised by their exposures: grey reads the same in every channel.

        >>> import numpy as np
        >>> from cfabench import Mosaic
        >>> samples = np.array([[0.75, 0.25], [0.25, 0.25]])
        >>> Mosaic.from_samples(samples, "WR/BG", exposures=[1, 1, 1, 3]).levelled().tolist()
        [[0.25, 0.25], [0.25, 0.25]]
        """
        return self.samples / self.per_pixel(self.exposures)

    def without_layout(self) -> "Mosaic":
        """For jitted code that reads `channel_map` and no tile, so that patterns share a trace."""
        filters = tuple((letter, FILTERS["W"]) for letter in self.channels)
        return self.replace(pattern=Pattern(self.channels, filters, (), self.pattern.dual_read))

    def replace(self, **fields: Any) -> "Mosaic":
        """A copy with those fields changed."""
        return replace(self, **fields)

    def select(self, rows: Any, columns: Any) -> "Mosaic":
        """Some rows and columns, as slices or indices. They must keep the tile's phase."""
        if self.is_batch:
            return jax.vmap(lambda each: each.select(rows, columns))(self)

        def pick(plane: jax.Array) -> jax.Array:
            return plane[rows][:, columns]

        by_site = {name: v for name, v in self.calibration.items() if name.startswith("site_")}
        by_pixel = {name: pick(v) for name, v in by_site.items() if v.shape[:2] == self.shape}
        return self.replace(
            calibration=self.calibration | by_pixel,
            samples=pick(self.samples),
            channel_map=pick(self.channel_map),
            second_read=None if self.second_read is None else pick(self.second_read),
            white_plane=self.white_plane and self.white_plane.select(rows, columns),
        )

    def _index(self, read: str) -> int:
        if read not in self.reads:
            raise InputError(
                f"pattern '{self.pattern.name}' has no channel '{read}'. "
                f"It has {', '.join(self.reads)}."
            )
        return self.reads.index(read)
