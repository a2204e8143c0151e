"""Photographs a scene through a pattern. docs/camera.md has the model."""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.mosaic import Mosaic, read_names, tiled
from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor import clipping
from cfabench.sensor.chain import Sensor, expose
from cfabench.sensor.noise import noise_key
from cfabench.sensor.spectral import sites
from cfabench.sensor.spectral.calibration import calibrate, calibrate_sites
from cfabench.sensor.spectral.model import Camera, get_camera
from cfabench.sensor.spectral.scenes import Scene, photograph
from cfabench.sensor.spectral.settings import Settings
from cfabench.sensor.stages import Converter, Crosstalk, Flaws, blur

_SERIAL_NUMBER = np.array([0x5E450A], np.uint32)  # the key of the fixed patterns


def capture_rgb(
    image: jax.Array, pattern: Pattern, lux: float, key: jax.Array, /, **camera: Any
) -> Mosaic:
    """Return the mosaic that `cfabench.capture` gives under conditions such as "10lux".

    >>> import jax.numpy as jnp
    >>> from cfabench.patterns import get_pattern
    >>> from cfabench.sensor.spectral import camera
    >>> grey, key = jnp.full((16, 16, 3), 0.5), jnp.array([1], jnp.uint32)  # the noise's key
    >>> camera.capture_rgb(grey, get_pattern("bayer"), 10, key, source="stand_in").linear
    True
    """
    model = get_camera(camera)
    return _mosaic(model, _light(model, photograph(image), pattern), pattern, lux, key)


def capture_scene(
    scene: Scene, pattern: str | Pattern, lux: float, seed: int = 0, **camera: Any
) -> Mosaic:
    """Return the mosaic of a scene of the module `scenes`, under `lux` of the camera's light.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import camera, scenes
    >>> card = scenes.neutral(np.full((16, 16), 0.18))
    >>> mosaic = camera.capture_scene(card, "bayer", 1000, source="stand_in")
    >>> round(float(mosaic.samples.mean()), 2)
    0.18
    """
    model = get_camera(camera)
    pattern = get_pattern(pattern)
    light = _light(model, scene, pattern)
    return _mosaic(model, light, pattern, _checked(lux), _key(seed, light, pattern))


def capture_codes(
    scene: Scene, pattern: str | Pattern, lux: float, seed: int = 0, **camera: Any
) -> jax.Array:
    """Return the frame of `capture_scene` in digital numbers, before any calibration.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import camera, scenes
    >>> card = scenes.neutral(np.full((16, 16), 0.18))
    >>> codes = np.asarray(camera.capture_codes(card, "bayer", 1000, source="stand_in"))
    >>> bool((codes == codes.round()).all() and codes.max() < 2**12)
    True
    """
    model = get_camera(camera)
    pattern = get_pattern(pattern)
    light = _light(model, scene, pattern)
    sensor = _sensor(model, pattern, _checked(lux), light.shape[1:])
    channel_map = pattern.channel_map(*light.shape[1:])
    return expose(sensor, light, channel_map, _key(seed, light, pattern))[0]


def filter_wheel(scene: Scene, **camera: Any) -> jax.Array:
    """Return balanced R, G and B at every pixel, blurred but noise-free: a perfect demosaicing.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import camera, scenes
    >>> card = scenes.neutral(np.full((16, 16), 0.18))
    >>> [round(value, 3) for value in camera.filter_wheel(card, source="stand_in")[8, 8].tolist()]
    [0.18, 0.18, 0.18]
    """
    model = get_camera(camera)
    return jnp.moveaxis(blur(scene.seen_by(model.balanced()), _floats(model.blur_taps())), 0, -1)


def digitise(electrons: Any, key: Any, settings: Settings, read: int = 0) -> jax.Array:
    """Return the codes for height x width expected electrons. Each `read` has its own noise.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import camera, model
    >>> settings = model.get_camera({"source": "stand_in", "gain": 0.25}).settings
    >>> codes = camera.digitise(np.full((64, 64), 400.0), np.array([1], np.uint32), settings)
    >>> round(float(codes.mean()) - settings.black_code)
    100
    """
    one = np.ones(1, np.float32)
    noise = np.float32(settings.read_noise)
    sensor = Sensor(
        one[None], one, noise, converter=_converter(settings), streams=(2 * read + 1, 0)
    )
    return expose(sensor, electrons[None], np.zeros(electrons.shape, np.uint8), key)[0]


def _checked(lux: float) -> float:
    if not 0 < lux < np.inf:
        raise InputError(f"the light is {lux} lux. Give more than 0.")
    return lux


def _key(seed: Any, light: jax.Array, pattern: Pattern) -> jax.Array:
    seed = np.uint32(seed % 2**32) if isinstance(seed, int) else seed
    return _scene_key(seed, light[: len(pattern.channels)])


@jax.jit
def _scene_key(seed: jax.Array, light: jax.Array) -> jax.Array:
    return noise_key(seed, light, "scene")


def _floats(values: Any) -> jax.Array:
    return jnp.asarray(np.asarray(values, np.float32))


def _light(camera: Camera, scene: Scene, pattern: Pattern) -> jax.Array:
    """Return a plane for each channel, with white at 1.

    Under crosstalk, a plane of the part that each channel sheds follows those.
    """
    responses = camera.balanced(pattern.filters)
    if camera.settings.crosstalk:
        responses = np.vstack([responses, responses * camera.settings.crosstalk_curve])
    return scene.seen_by(responses)


def _converter(settings: Settings) -> Converter:
    values = settings.codes_per_electron, settings.black_code, settings.white_code
    return Converter(*map(float, values))


def _channels(pattern: Pattern) -> list[int]:
    """Return the index of each read's channel."""
    return [pattern.channels.index(name[0]) for name in read_names(pattern)]


def _sensor(camera: Camera, pattern: Pattern, lux: float, shape: tuple[int, ...]) -> Sensor:
    """Return the chain's settings for the bare sensor, with no calibration."""
    settings = camera.settings
    shares = camera.time_shares(pattern)
    count = len(pattern.channels)
    seconds = camera.exposure_time(pattern, lux)
    rates = camera.responses(pattern.filters).sum(axis=1)
    crosstalk = flaws = None
    if settings.crosstalk:
        leaks = np.hstack([np.zeros((count, count)), np.diag(rates * lux * seconds)])
        crosstalk = Crosstalk(_floats(leaks), _floats(shares), sites.surround(pattern, *shape))
    if settings.has_flaws:
        dark = _floats(settings.dark_current * seconds * shares)
        figures = settings.prnu, settings.dsnu, dark, settings.row_noise, settings.defects
        flaws = Flaws(_SERIAL_NUMBER, *figures)
    return Sensor(
        responses=np.eye(2 * count if crosstalk else count, dtype=np.float32)[_channels(pattern)],
        exposures=_floats(rates[_channels(pattern)] * shares * (lux * seconds)),
        read_noise=np.float32(settings.read_noise),
        blur=_floats(camera.blur_taps()),
        crosstalk=crosstalk,
        flaws=flaws,
        converter=_converter(settings),
        twice=pattern.channels.index("W") if pattern.dual_read else None,
    )


def _mosaic(
    camera: Camera, light: jax.Array, pattern: Pattern, lux: float, key: jax.Array
) -> Mosaic:
    """Return the calibrated mosaic of `light`, which has the planes of `_light`."""
    settings = camera.settings
    shape = light.shape[1:]
    channels = _channels(pattern)
    seconds = camera.exposure_time(pattern, lux)
    shares = camera.time_shares(pattern)
    found = camera.sites(pattern)
    at_white = found.responses.sum(axis=1)[channels] * shares * (lux * seconds)  # electrons

    # R, G and B are balanced. Other filters get G's gain, so their exposure shows what they gather.
    green = camera.colours(pattern)[1].sum() * (lux * seconds)
    electrons_per_unit = np.where([name in "RGB" for name in read_names(pattern)], at_white, green)
    gain = settings.codes_per_electron
    dark = settings.dark_current * seconds * shares
    per_code = (1 / (electrons_per_unit * gain)).astype(np.float32)
    zeros = (settings.black_code + dark * gain).astype(np.float32)
    # The same float32 product as a clipped sample, so that the two compare equal.
    white_levels = (np.float32(settings.white_code) - zeros) * per_code
    sensor = replace(_sensor(camera, pattern, lux, shape), zeros=zeros, scales=per_code)

    weights, calibration = calibrate(camera, pattern)
    if settings.crosstalk:
        gains, site_weights = calibrate_sites(camera, pattern, shape)
        calibration = {**calibration, "site_gains": gains, "site_weights": site_weights}
        calibration["crosstalk"] = np.average(settings.crosstalk_curve, 0, camera.responses()[1])
        # A channel clips where its fullest site does.
        white_levels *= (found.responses.sum(axis=1) / found.fullest)[channels]
        sensor = replace(sensor, site_gains=tiled(_floats(gains), shape))
        sensor = replace(sensor, white_levels=_floats(white_levels))

    channel_map = jnp.asarray(pattern.channel_map(*shape))
    samples, second_read = expose(sensor, light, channel_map, key)
    mosaic = Mosaic(
        samples=samples,
        second_read=second_read,
        channel_map=channel_map,
        weights=_floats(weights[channels]),
        exposures=_floats(at_white / electrons_per_unit),
        read_variances=_floats((settings.floor_variance + dark) * gain**2 * per_code**2),
        shot_gains=_floats(1 / electrons_per_unit),
        white_levels=_floats(white_levels),
        pattern=pattern,
        linear=True,
        calibration={name: _floats(values) for name, values in calibration.items()},
    )
    if settings.correction:
        from cfabench.sensor.correction import correct

        mosaic = correct(mosaic)
    if "W" in pattern.channels and clipping.is_counting():
        _count_clipped(mosaic)
    return mosaic


def _count_clipped(mosaic: Mosaic) -> None:
    """Record the share of W that clipped. Where W is read twice, the short read counts."""
    if not isinstance(mosaic.samples, jax.core.Tracer):
        white = np.asarray(mosaic.samples)[np.asarray(mosaic.mask("W"))]
        clipping.count(mosaic.pattern.name, float(np.mean(white >= mosaic.white_level("W"))))
