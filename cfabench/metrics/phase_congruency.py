"""Kovesi's phase congruency, with the settings of FSIM's authors."""

import math
from functools import lru_cache, reduce
from operator import add
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

_WAVELENGTHS = (6, 12, 24, 48)
_ORIENTATIONS = 4
_BANDWIDTH = 0.55
_ANGULAR_SPREAD = math.pi / (_ORIENTATIONS * 1.2)
# The mean of a Rayleigh distribution plus two deviations, over the authors' empirical 1.7.
_THRESHOLD = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7
_EPSILON = 1e-4
_PILES = 7


class FilterBank(NamedTuple):
    """Log-Gabor filters, as products of a radial and an angular part, with DC at index 0."""

    radial: jax.Array  # scales x rows x columns
    angular: jax.Array  # orientations x rows x columns
    noise_gains: jax.Array  # orientations: from the finest scale's median power to tau squared


@lru_cache(maxsize=4)
def filter_bank(rows: int, columns: int) -> FilterBank:
    down, across = np.meshgrid(_frequencies(rows), _frequencies(columns), indexing="ij")
    radius = np.hypot(down, across)
    radius[0, 0] = 1.0
    octaves = np.log(radius * np.reshape(_WAVELENGTHS, (-1, 1, 1)))
    radial = np.exp(-(octaves**2) / (2 * math.log(_BANDWIDTH) ** 2)) / (1 + (radius / 0.45) ** 30)
    radial[:, 0, 0] = 0.0

    directions = np.arange(_ORIENTATIONS).reshape(-1, 1, 1) * math.pi / _ORIENTATIONS
    turn = (np.arctan2(-down, across) - directions + math.pi) % (2 * math.pi) - math.pi
    angular = np.exp(-(turn**2) / (2 * _ANGULAR_SPREAD**2))

    finest_power = ((radial[0] * angular) ** 2).sum(axis=(1, 2))
    summed_power = (np.fft.ifft2(radial.sum(axis=0) * angular).real ** 2).sum(axis=(1, 2))
    noise_gains = rows * columns * summed_power / (math.log(2) * finest_power)
    # Concrete even when first asked for under `jit`, since the cache outlives the trace.
    with jax.ensure_compile_time_eval():
        return FilterBank(*(jnp.asarray(np.float32(a)) for a in (radial, angular, noise_gains)))


def _frequencies(count: int) -> np.ndarray:
    return np.fft.ifftshift(np.arange(count) - count // 2) / (count - count % 2)


def phase_congruency(luma: jax.Array, bank: FilterBank) -> jax.Array:
    """Return the phase congruency of `luma` (0-255): on [0, 1], and 0 throughout a flat image."""
    # The filters ignore an offset; without it a flat image has no rounding noise to respond to.
    spectrum = jnp.fft.fft2(luma - luma[0, 0])

    def add_orientation(
        totals: tuple[jax.Array, jax.Array], filters: tuple[jax.Array, jax.Array]
    ) -> tuple[tuple[jax.Array, jax.Array], None]:
        angular, noise_gain = filters
        gains = bank.radial * angular
        responses = jnp.fft.ifft2(jax.lax.complex(spectrum.real * gains, spectrum.imag * gains))
        energy, amplitude = _energy_and_amplitude(responses.real, responses.imag, noise_gain)
        return (totals[0] + energy, totals[1] + amplitude), None

    nothing = jnp.zeros_like(luma)
    (energy, amplitude), _ = jax.lax.scan(
        add_orientation, (nothing, nothing), (bank.angular, bank.noise_gains)
    )
    return energy / jnp.where(amplitude > 0, amplitude, 1.0)


def _energy_and_amplitude(
    even: jax.Array, odd: jax.Array, noise_gain: jax.Array
) -> tuple[jax.Array, jax.Array]:
    scales = range(len(even))
    sum_even, sum_odd = sum(even[s] for s in scales), sum(odd[s] for s in scales)
    squared_length = sum_even**2 + sum_odd**2
    out_of_phase = sum(jnp.abs(even[s] * sum_odd - odd[s] * sum_even) for s in scales)
    energy = (squared_length - out_of_phase) / (jnp.sqrt(squared_length) + _EPSILON)

    powers = [even[s] ** 2 + odd[s] ** 2 for s in scales]
    threshold = _THRESHOLD * jnp.sqrt(noise_gain * median(powers[0]))
    return jnp.maximum(energy - threshold, 0.0), jnp.asarray(sum(map(jnp.sqrt, powers)))


def median(values: jax.Array) -> jax.Array:
    """Return the exact median of float32 values, none negative, without sorting them.

    Such floats are in the order of their bits, so the answer is found a bit at a time.
    """
    lower_rank, upper_rank = (values.size - 1) // 2, values.size // 2
    values = jnp.pad(values.ravel(), (0, -values.size % _PILES), constant_values=jnp.inf)
    bits = jax.lax.bitcast_convert_type(jax.lax.stop_gradient(values), jnp.int32)

    def count_below(limit: jax.Array) -> jax.Array:
        # Written out, the sum is vectorised and fused with the comparison.
        piles = ((pile < limit).astype(jnp.int32) for pile in bits.reshape(_PILES, -1))
        return reduce(add, piles).sum()

    def settle_bit(step: jax.Array, known: jax.Array) -> jax.Array:
        trial = known | (jnp.int32(1 << 30) >> step.astype(jnp.int32))
        return jnp.where(count_below(trial) <= lower_rank, trial, known)

    lower_bits = jax.lax.fori_loop(0, 31, settle_bit, jnp.int32(0))
    lower = jax.lax.bitcast_convert_type(lower_bits, jnp.float32)
    following = jnp.where(bits > lower_bits, values, jnp.inf).min()
    return jnp.where(count_below(lower_bits + 1) > upper_rank, lower, (lower + following) / 2)
