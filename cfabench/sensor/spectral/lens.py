"""A perfect lens and the pixel's aperture: diffraction by wavelength, ahead of sampling."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.fft import dctn, idctn

from cfabench.sensor.binning import square_sums
from cfabench.sensor.spectral.grid import WAVELENGTHS
from cfabench.sensor.spectral.scenes import Scene
from cfabench.sensor.spectral.settings import Settings
from cfabench.traces import traced_once

_POINTS = 256  # of a table of the transfer against frequency
_MOST_KEPT = 16  # images of one chart

# A chart is photographed many times under one lens, and its fine samples make that slow.
_kept: WeakKeyDictionary[Scene, dict[bytes, jax.Array]] = WeakKeyDictionary()


class _Transfer(NamedTuple):
    """For each plane, a straight line in wavelength through the lens's transfer function."""

    means: np.ndarray  # planes x frequencies, for a grey surface
    slopes: np.ndarray  # planes x frequencies, for each micrometre towards the red
    step: np.floating  # cycles a pixel, from one frequency to the next
    blur: np.floating  # pixels


def diffraction(frequencies: np.ndarray, nanometres: np.ndarray, settings: Settings) -> np.ndarray:
    """Return the Airy pattern's transfer function, at frequencies in cycles a pixel."""
    share = np.minimum(frequencies / _cut_off(nanometres, settings), 1)
    return 2 / np.pi * (np.arccos(share) - share * np.sqrt(1 - share**2))


def focused(scene: Scene, responses: np.ndarray, settings: Settings) -> jax.Array:
    """Return n x height x width: the scene behind the lens, for n x wavelengths of responses.

    It is exact for a grey scene, and of first order in wavelength within each response for others.
    """
    if scene.detail == 1:
        return _focus(scene, responses, settings)
    images = _kept.setdefault(scene, {})
    key = np.append(responses, [_cut_off(WAVELENGTHS[0], settings), settings.lens_blur]).tobytes()
    if key in images:
        return images[key]
    image = _focus(scene, responses, settings)
    if len(images) < _MOST_KEPT and not isinstance(image, jax.core.Tracer):
        images[key] = image
    return image


def _cut_off(nanometres: np.ndarray, settings: Settings) -> np.ndarray:
    """Return the frequency above which the lens passes nothing, in cycles a pixel."""
    return settings.pixel_pitch / (nanometres / 1000 * settings.f_number)


def _focus(scene: Scene, responses: np.ndarray, settings: Settings) -> jax.Array:
    weights = np.abs(responses) + 1e-30
    weights /= weights.sum(axis=1, keepdims=True)
    redder = (WAVELENGTHS - weights @ WAVELENGTHS[:, None]) / 1000
    highest = min(scene.detail / np.sqrt(2), _cut_off(WAVELENGTHS[0], settings))
    frequencies = np.linspace(0, highest, _POINTS)
    table = diffraction(frequencies, WAVELENGTHS[:, None], settings)
    spread = (weights * redder**2).sum(axis=1, keepdims=True) + 1e-12
    transfer = _Transfer(
        (weights @ table).astype(np.float32),
        ((weights * redder) @ table / spread).astype(np.float32),
        np.float32(frequencies[1]),
        np.float32(settings.lens_blur),
    )
    planes = scene.in_detail(np.vstack([responses, responses * redder]))
    return _through_lens(planes, transfer, detail=scene.detail)


@traced_once
def _through_lens(planes: jax.Array, transfer: _Transfer, *, detail: int) -> jax.Array:
    """Return each pixel's light, from planes of light and then of its moment in wavelength.

    A product with the cosine transform is a convolution in which the scene is mirrored.
    """
    rows, columns = (jnp.arange(size) * (detail / 2 / size) for size in planes.shape[1:])
    frequencies = jnp.hypot(rows[:, None], columns)
    blur = jnp.exp(-2 * (jnp.pi * transfer.blur * frequencies) ** 2)
    place = jnp.minimum(frequencies / transfer.step, _POINTS - 1)
    below = jnp.minimum(place.astype(jnp.int32), _POINTS - 2)

    def looked_up(table: jax.Array) -> jax.Array:
        return table[below] + (place - below) * (table[below + 1] - table[below])

    def one(parts: tuple[jax.Array, ...]) -> jax.Array:
        light, moment, means, slopes = parts
        spectrum = dctn(light) * looked_up(means) + dctn(moment) * looked_up(slopes)
        return square_sums(idctn(spectrum * blur), detail) / detail**2

    lights, moments = jnp.split(planes.astype(jnp.float32), 2)
    return jax.lax.map(one, (lights, moments, transfer.means, transfer.slopes))
