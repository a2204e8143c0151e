"""Photographs a scene through a pattern. docs/camera.md has the model."""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.mosaic import BY_READ, Mosaic, read_names, tiled
from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor import clipping
from cfabench.sensor.binning import Bins
from cfabench.sensor.chain import Sensor, expose
from cfabench.sensor.noise import noise_key
from cfabench.sensor.spectral import sites
from cfabench.sensor.spectral.calibration import calibrate, calibrate_sites
from cfabench.sensor.spectral.lens import focused
from cfabench.sensor.spectral.model import Camera, get_camera
from cfabench.sensor.spectral.scenes import Scene, photograph
from cfabench.sensor.spectral.settings import Settings
from cfabench.sensor.stages import Binning, Converter, Crosstalk, Flaws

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
    return _mosaic(model, photograph(image), pattern, lux, key)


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
    return _mosaic(model, scene, pattern, _checked(lux), _key(seed, model, scene, pattern))


def capture_codes(
    scene: Scene, pattern: str | Pattern, lux: float, seed: int = 0, **camera: Any
) -> jax.Array:
    """Return the frame of `capture_scene` in digital numbers, before any calibration.

    The gain follows the light, so give `gain` for a series of frames that are to be compared.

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
    return expose(sensor, light, channel_map, _key(seed, model, scene, pattern))[0]


def filter_wheel(scene: Scene, **camera: Any) -> jax.Array:
    """Return balanced R, G and B behind the lens, with no noise: a perfect demosaicing.

    >>> import numpy as np
    >>> from cfabench.sensor.spectral import camera, scenes
    >>> card = scenes.neutral(np.full((16, 16), 0.18))
    >>> [round(value, 3) for value in camera.filter_wheel(card, source="stand_in")[8, 8].tolist()]
    [0.18, 0.18, 0.18]
    """
    model = get_camera(camera)
    return jnp.moveaxis(focused(scene, model.balanced(), model.settings), 0, -1)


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


def _key(seed: Any, camera: Camera, scene: Scene, pattern: Pattern) -> jax.Array:
    """Return a key from the scene ahead of the lens, whose last bits depend on the processor."""
    seed = np.uint32(seed % 2**32) if isinstance(seed, int) else seed
    return _scene_key(seed, scene.seen_by(camera.balanced(pattern.filters)))


@jax.jit
def _scene_key(seed: jax.Array, light: jax.Array) -> jax.Array:
    return noise_key(seed, light, "scene")


def _floats(values: Any) -> jax.Array:
    return jnp.asarray(np.asarray(values, np.float32))


def _light(camera: Camera, scene: Scene, pattern: Pattern) -> jax.Array:
    """Return a plane for each channel, behind the lens and with white at 1.

    Under crosstalk, a plane of the part that each channel sheds follows those.
    """
    responses = camera.balanced(pattern.filters)
    if camera.settings.crosstalk:
        responses = np.vstack([responses, responses * camera.settings.crosstalk_curve])
    return focused(scene, responses, camera.settings)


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
    crosstalk = flaws = binning = None
    if bins := camera.bins(pattern):
        white = pattern.channels.index("W") if bins.pattern.has_white_plane else None
        binning = Binning(bins.side, bins.pixels, settings.binning == "charge", white)
    if settings.crosstalk:
        leaks = np.hstack([np.zeros((count, count)), np.diag(rates * lux * seconds)])
        crosstalk = Crosstalk(_floats(leaks), _floats(shares), sites.surround(pattern, *shape))
    if settings.has_flaws:
        dark = _floats(settings.dark_current * seconds * shares)
        figures = settings.prnu, settings.dsnu, dark, settings.row_noise, settings.defects
        flaws = Flaws(_SERIAL_NUMBER, *figures)
    well = float(settings.full_well)
    return Sensor(
        responses=np.eye(2 * count if crosstalk else count, dtype=np.float32)[_channels(pattern)],
        exposures=_floats(rates[_channels(pattern)] * shares * (lux * seconds)),
        read_noise=np.float32(settings.read_noise),
        crosstalk=crosstalk,
        flaws=flaws,
        converter=_converter(camera.readout(pattern, lux, seconds))._replace(well=well),
        binning=binning,
        twice=pattern.channels.index("W") if pattern.dual_read else None,
    )


def _mosaic(camera: Camera, scene: Scene, pattern: Pattern, lux: float, key: jax.Array) -> Mosaic:
    """Return the calibrated mosaic of a scene."""
    settings = camera.settings
    bins = camera.bins(pattern)
    light = _light(camera, scene, pattern)
    shape = light.shape[1:]
    if bins and min(shape) < bins.side:
        raise InputError(f"the scene is under {bins.side} pixels high or wide, so it cannot bin.")
    levels, by_read = _levels(camera, pattern, lux)
    sensor = replace(_sensor(camera, pattern, lux, shape), **levels)

    matrices = calibrate(camera, pattern)[1]
    calibrations = [dict(matrices) for _ in range(1 + bool(bins and bins.pattern.has_white_plane))]
    if settings.crosstalk:
        share = np.average(settings.crosstalk_curve, 0, camera.responses()[1])
        for number, calibration in enumerate(calibrations):
            gains, weights = calibrate_sites(camera, pattern, shape, of_white_plane=number == 1)
            calibration |= {"site_gains": gains, "site_weights": weights, "crosstalk": share}
        size = tuple(length // bins.side for length in shape) if bins else shape
        planes = [tiled(_floats(each["site_gains"]), size) for each in calibrations]
        sensor = replace(sensor, site_gains=planes if bins else planes[0])

    channel_map = jnp.asarray(pattern.channel_map(*shape))
    samples, second_read = expose(sensor, light, channel_map, key)
    mosaic = Mosaic(
        samples,
        channel_map,
        pattern=pattern,
        linear=True,
        second_read=second_read,
        **jax.tree.map(_floats, by_read | {"calibration": calibrations[0]}),
    )
    if bins:
        mosaic = _as_planes(mosaic, bins, jax.tree.map(_floats, calibrations[-1]))
    if settings.correction:
        from cfabench.sensor.correction import correct

        mosaic = correct(mosaic)
    clipping.count(pattern.name, mosaic)
    return mosaic


def _levels(camera: Camera, pattern: Pattern, lux: float) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the chain's settings of calibration, and a Mosaic's fields for each read."""
    settings = camera.settings
    channels = _channels(pattern)
    seconds = camera.exposure_time(pattern, lux)
    shares = camera.time_shares(pattern)
    found = camera.sites(pattern)
    bins = camera.bins(pattern)
    pixels = bins.pixels if bins else 1
    light = lux * seconds * pixels
    at_white = found.responses.sum(axis=1)[channels] * shares * light  # electrons in a sample

    # R, G and B are balanced. Other filters get G's gain, so their exposure shows what they gather.
    green = camera.colours(pattern)[1].sum() * light
    electrons_per_unit = np.where([name in "RGB" for name in read_names(pattern)], at_white, green)
    readout = camera.readout(pattern, lux, seconds)
    gain = readout.codes_per_electron
    dark = settings.dark_current * seconds * shares * pixels
    per_code = (1 / (electrons_per_unit * gain)).astype(np.float32)
    zeros = (readout.black_code + dark * gain).astype(np.float32)
    reads_added = pixels // camera.pixels_in_a_read(pattern)
    white_code = readout.black_code + reads_added * (readout.white_code - readout.black_code)
    # The same float32 product as a clipped sample, so that the two compare equal.
    white_levels = (np.float32(white_code) - zeros) * per_code
    levels = {"zeros": zeros, "scales": per_code}
    if settings.crosstalk:  # a channel clips where its fullest site does
        white_levels *= (found.responses.sum(axis=1) / found.fullest)[channels]
        levels["white_levels"] = white_levels
    return levels, {
        "weights": calibrate(camera, pattern)[0][channels],
        "exposures": at_white / electrons_per_unit,
        "read_variances": (camera.floor_variance(pattern, readout) + dark) / electrons_per_unit**2,
        "shot_gains": 1 / electrons_per_unit,
        "white_levels": white_levels,
    }


def _as_planes(joined: Mosaic, bins: Bins, calibration_of_white: dict[str, Any]) -> Mosaic:
    """Return a binned mosaic, from one that has its two planes as reads of the whole pattern."""

    def plane(pattern: Pattern, samples: Any) -> Mosaic:
        reads = np.array([joined.channels.index(letter) for letter in pattern.channels])
        return joined.replace(
            samples=samples,
            channel_map=jnp.asarray(pattern.channel_map(*samples.shape)),
            pattern=pattern,
            second_read=None,
            **{name: getattr(joined, name)[reads] for name in BY_READ},
        )

    colours = plane(bins.pattern, joined.samples)
    if not bins.pattern.has_white_plane:
        return colours
    all_white = Pattern("W", (("W", dict(joined.pattern.filters)["W"]),), ("W",))
    white = plane(all_white, joined.second_read).replace(calibration=calibration_of_white)
    return colours.replace(white_plane=white)
