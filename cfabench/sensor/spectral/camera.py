"""Photographs a scene through a pattern. docs/camera.md has the model."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.mosaic import Mosaic, read_names
from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor.noise import noise_key
from cfabench.sensor.spectral.calibration import calibrate
from cfabench.sensor.spectral.model import Camera, get_camera
from cfabench.sensor.spectral.readout import Electronics, blur, digitise, sample
from cfabench.sensor.spectral.scenes import Scene, photograph

QUANTISATION_VARIANCE = 1 / 12  # of rounding to whole digital numbers


def capture_rgb(
    image: jax.Array, pattern: Pattern, lux: float, key: jax.Array, /, **camera: Any
) -> Mosaic:
    """What `cfabench.capture` does under conditions such as "10lux"."""
    model = get_camera(camera)
    light = photograph(image).seen_by(model.balanced(pattern.filters))
    return _expose(model, light, pattern, lux, key)


def capture_scene(
    scene: Scene, pattern: str | Pattern, lux: float, seed: int = 0, **camera: Any
) -> Mosaic:
    """The mosaic of a scene of the module `scenes`, under `lux` of the camera's light."""
    if not 0 < lux < np.inf:
        raise InputError(f"the light is {lux} lux. Give more than 0.")
    model, pattern = get_camera(camera), get_pattern(pattern)
    light = scene.seen_by(model.balanced(pattern.filters))
    key = _key(np.uint32(seed % 2**32), light)
    return _expose(model, light, pattern, lux, key)


def filter_wheel(scene: Scene, **camera: Any) -> jax.Array:
    """A perfect demosaicer's result: balanced R, G and B at every pixel, blurred but noise-free."""
    model = get_camera(camera)
    return jnp.moveaxis(blur(scene.seen_by(model.balanced()), _floats(model.blur_taps())), 0, -1)


@jax.jit
def _key(seed: jax.Array, light: jax.Array) -> jax.Array:
    return noise_key(seed, light, "scene")


def _floats(values: Any) -> jax.Array:
    return jnp.asarray(np.asarray(values, np.float32))


def _expose(
    camera: Camera, light: jax.Array, pattern: Pattern, lux: float, key: jax.Array
) -> Mosaic:
    """`light` is channels x height x width, with a white surface at 1."""
    chip = Electronics.of(camera.settings)
    channel_of_read = [pattern.channels.index(name[0]) for name in read_names(pattern)]
    lux_seconds = lux * camera.exposure_time(pattern, lux)
    rates = camera.responses(pattern.filters).sum(axis=1)[channel_of_read]
    at_white = rates * camera.time_shares(pattern) * lux_seconds  # electrons

    # R, G and B are balanced. Other filters get G's gain, so their exposure shows what they gather.
    green = camera.responses()[1].sum() * lux_seconds
    electrons_per_unit = np.where([name in "RGB" for name in read_names(pattern)], at_white, green)
    per_code = (1 / (electrons_per_unit * chip.gain)).astype(np.float32)

    channel_map = jnp.asarray(pattern.channel_map(*light.shape[1:]))
    on_pixels = sample(blur(light, _floats(camera.blur_taps())), channel_map)

    def read(rows: Any, stream: int) -> jax.Array:
        expected = _scaled(on_pixels, 0.0, _floats(at_white[rows]), channel_map)
        codes = digitise(expected, key, chip, stream)
        return _scaled(codes, chip.black, per_code[rows], channel_map)

    first_reads = np.arange(len(pattern.channels))
    samples, second_read = read(first_reads, 0), None
    if pattern.dual_read:
        white = pattern.channels.index("W")
        long_read = read(np.full_like(first_reads, -1), 1)
        second_read = jnp.where(channel_map == white, long_read, samples)

    weights, matrices = calibrate(camera, pattern)
    dark_variance = (chip.read_noise * chip.gain) ** 2 + QUANTISATION_VARIANCE
    return Mosaic(
        samples=samples,
        second_read=second_read,
        channel_map=channel_map,
        weights=_floats(weights[channel_of_read]),
        exposures=_floats(at_white / electrons_per_unit),
        read_variances=_floats(dark_variance * per_code**2),
        shot_gains=_floats(1 / electrons_per_unit),
        # The same float32 product as a clipped sample, so that the two compare equal.
        white_levels=_floats(np.float32(chip.white - chip.black) * per_code),
        pattern=pattern,
        linear=True,
        calibration={name: _floats(matrix) for name, matrix in matrices.items()},
    )


@jax.jit
def _scaled(plane: jax.Array, zero: float, factors: Any, channel_map: jax.Array) -> jax.Array:
    return (plane - zero) * sample(factors[:, None, None], channel_map)
