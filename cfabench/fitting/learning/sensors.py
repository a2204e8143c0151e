"""Random sensors: the chain with pattern and level as data, so that none compiles anew."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from cfabench.fitting.learning.cameras import Camera, calibrated, draw_camera
from cfabench.fitting.learning.layouts import (
    ALL_FILTERS,
    WHITE,
    draw_layout,
    draw_pattern,
    filter_weights,
)
from cfabench.imaging import srgb
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern
from cfabench.sensor.chain import expose
from cfabench.sensor.conditions import phone_noise
from cfabench.sensor.correction import correct
from cfabench.sensor.designs import Design, counting, gaussian, raw_sensor, read_exposures
from cfabench.sensor.unprocessing import random_camera, unprocess

_UNREAD_VARIANCE = 1e6  # of the second read, where the sensor makes none
_SHARES = {"clean": 0.48, "gaussian": 0.22, "counted": 0.06, "raw": 0.1, "camera": 0.14}
_MENDED_SHARE = 0.4  # of the cameras
_encoded = jax.jit(srgb.encode)


class Example(NamedTuple):
    """A training example, held as NumPy arrays."""

    mosaic: Mosaic
    linear: Any
    truth: Any


class Filters(NamedTuple):
    surround: np.ndarray  # the channel map, and one more pixel on each side
    weights: np.ndarray
    dual_read: bool


def draw_example(
    random: np.random.Generator, crop: Callable[[bool], np.ndarray], only: Pattern | None = None
) -> Example:
    """Return a crop under a random sensor. `crop(is_clean)` gives the sRGB crop."""
    kind = random.choice(list(_SHARES), p=list(_SHARES.values()))
    image = crop(kind == "clean").astype(np.float32)
    pattern = only or draw_pattern(random)
    weights = filter_weights(pattern)
    if not only and random.random() < 0.15:
        weights[[WHITE, -1]] = random.dirichlet([4, 5, 4])
    filters = Filters(draw_layout(random, pattern, len(image)), weights, pattern.dual_read)
    if kind == "camera":
        example = with_camera(random, image, filters, draw_camera(random, weights))
        return _mended(example) if random.random() < _MENDED_SHARE else example
    if kind == "raw":
        iso = np.exp(random.uniform(*np.log((100, 12_800))))
        return unprocessed(random, image, filters, iso, random.uniform(1.5, 3))
    if kind == "counted":
        is_dim = random.random() < 0.65
        electrons = np.exp(random.uniform(*np.log((0.8, 400) if is_dim else (300, 20_000))))
        white_level = 100.0 if is_dim else random.choice([1.0, random.uniform(1, 3), 100.0])
        return counted(random, image, filters, electrons, random.uniform(0.5, 4.0), white_level)
    decibels = random.uniform(18, 25) if random.random() < 0.55 else random.uniform(13.5, 46)
    sigma = 10 ** (-decibels / 20) if kind == "gaussian" else 0.0
    return with_gaussian(random, image, filters, sigma)


def with_gaussian(
    random: np.random.Generator, image: np.ndarray, filters: Filters, sigma: float
) -> Example:
    _, weights, dual_read = filters
    design = gaussian(weights, np.full(len(weights), sigma), WHITE if dual_read else None)
    return Example(_mosaic(random, design, image, filters), False, image)


def counted(
    random: np.random.Generator,
    image: np.ndarray,
    filters: Filters,
    electrons: float,
    read_noise: float,
    white_level: float,
) -> Example:
    _, weights, dual_read = filters
    twice = WHITE if dual_read else None
    exposures = read_exposures(weights, twice, linear=True)
    design = counting(weights, exposures, electrons, read_noise, white_level, twice)
    return Example(_mosaic(random, design, srgb.decode_numpy(image), filters), True, image)


def unprocessed(
    random: np.random.Generator,
    image: np.ndarray,
    filters: Filters,
    iso: float,
    white_sensitivity: float,
) -> Example:
    """Return an example of the raw protocol. Its truth is rendered, but not clipped at white."""
    _, weights, dual_read = filters
    twice = WHITE if dual_read else None
    camera = random_camera(_key(random))
    raw = unprocess(image, camera)
    exposures = read_exposures(
        weights, twice, linear=True, whites=[WHITE, -1], white_sensitivity=white_sensitivity
    )
    design = raw_sensor(weights, exposures, *phone_noise(iso), camera["white_balance"], twice)
    metadata = {name: np.array(values, np.float32) for name, values in design.metadata.items()}
    mosaic = _mosaic(random, Design(design.sensor, metadata), np.asarray(raw), filters)
    matrix = np.asarray(camera["colour_matrix"])
    mosaic = mosaic.replace(calibration={**mosaic.calibration, "colour_matrix": matrix})
    return Example(mosaic, True, np.maximum(_encoded(np.asarray(raw) @ matrix.T), 0))


def with_camera(
    random: np.random.Generator, image: np.ndarray, filters: Filters, camera: Camera
) -> Example:
    design, calibration = calibrated(camera, filters.surround, filters.dual_read)
    light = srgb.decode_numpy(image)
    red, green, blue = np.moveaxis(light, -1, 0)
    chroma = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    mosaic = _mosaic(random, design, np.dstack([light, chroma]), filters)
    return Example(mosaic.replace(calibration=calibration), True, image)


def _mended(example: Example) -> Example:
    """Return the example after the correction that the camera's presets make."""
    samples = np.asarray(correct(example.mosaic.replace(second_read=None)).samples)
    return example._replace(mosaic=example.mosaic.replace(samples=samples))


def _key(random: np.random.Generator) -> np.ndarray:
    return random.integers(2**32, size=1, dtype=np.uint32)


def _mosaic(
    random: np.random.Generator, design: Design, scene: np.ndarray, filters: Filters
) -> Mosaic:
    layout = filters.surround[1:-1, 1:-1]
    samples, second = expose(design.sensor, np.moveaxis(scene, -1, 0), layout, _key(random))
    if second is None:
        second = samples
        design.metadata["read_variances"][-1] = _UNREAD_VARIANCE
    # All mosaics of a batch have the same fields, so these have a calibration that does nothing.
    calibration = {
        "colour_matrix": np.eye(3, dtype=np.float32),
        "crosstalk": np.float32(0),
        "site_weights": filters.weights[layout],
    }
    fields: Any = {"samples": np.asarray(samples), "second_read": np.asarray(second)}
    fields |= {"channel_map": layout, "calibration": calibration, **design.metadata}
    return Mosaic(**fields, pattern=ALL_FILTERS)
