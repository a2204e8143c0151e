"""Random cameras: overlapping filters, crosstalk, a converter and flaws, and their calibration."""

from typing import NamedTuple

import numpy as np

from cfabench.fitting.learning.layouts import WHITE
from cfabench.sensor.chain import Sensor
from cfabench.sensor.designs import SHORT_SHARE, Design
from cfabench.sensor.neighbours import of_four
from cfabench.sensor.spectral.settings import QUANTISATION_VARIANCE
from cfabench.sensor.stages import Converter, Crosstalk, Flaws

_BLACK_CODE = 64.0


class Camera(NamedTuple):
    responses: np.ndarray  # reads x 4: the electrons from white's R, G and B, and from chroma
    crosstalk: float
    saturation: float  # electrons
    read_noise: float
    gain: float  # digital numbers per electron
    flaws: Flaws


def draw_camera(random: np.random.Generator, weights: np.ndarray) -> Camera:
    def between(low: float, high: float, share: float = 1.0) -> float:
        """Return a log-uniform value in `share` of the draws, and 0 in the rest."""
        value = float(np.exp(random.uniform(np.log(low), np.log(high))))
        return value if random.random() < share else 0.0

    # Each filter also sees the other two primaries, which the colour matrix has to undo.
    overlap = random.uniform(0.3, 1.0, (3, 3)) * (1 - np.eye(3))
    overlap[[0, 2], [2, 0]] *= random.uniform(0.1, 1.0, 2)
    overlap *= (random.uniform(0.1, 0.36) * random.uniform(0.7, 1.2, 3) / overlap.sum(1))[:, None]
    mixing = overlap + np.diag(1 - overlap.sum(axis=1))

    electrons = between(1, 400) if random.random() < 0.65 else between(300, 20_000)
    gathered = 1 / weights.max(axis=1)
    gathered = (1 + (gathered - 1) * random.uniform(0.25, 1.0)) * electrons
    gathered[[0, 2]] *= random.uniform(0.45, 1.1, 2)
    # A real W is not an exact mix of R, G and B, and the mosaic does not state the difference.
    leaks = np.zeros(len(weights))
    leaks[[WHITE, -1]] = random.normal(0, 0.03)
    responses = np.column_stack([weights @ mixing, leaks]) * gathered[:, None]

    headroom = random.choice([1.0, random.uniform(1, 3), 30.0]) if electrons > 300 else 30.0
    read_noise = random.uniform(0.7, 4.0)
    key = random.integers(2**32, size=1, dtype=np.uint32)
    flaws = Flaws(
        key,
        prnu=between(0.002, 0.015, 0.6),
        dsnu=read_noise * between(0.05, 0.5, 0.6),
        dark_charge=np.zeros(len(weights), np.float32),
        row_noise=read_noise * between(0.05, 0.8, 0.6),
        defects=between(5e-5, 2e-3, 0.5),
    )
    crosstalk = random.uniform(0, 0.25)
    if random.random() >= 0.6:
        crosstalk = 0.0
    if random.random() < 0.5:
        # Analogue gain puts white a stop under the converter's top, as far as the noise allows.
        saturation = max(2 * gathered.max(), 250 * read_noise)
        return Camera(responses, crosstalk, saturation, read_noise, 1000 / saturation, flaws)
    saturation = max(electrons * headroom, 300.0)
    return Camera(responses, crosstalk, saturation, read_noise, between(0.12, 2), flaws)


def calibrated(
    camera: Camera, surround: np.ndarray, dual_read: bool
) -> tuple[Design, dict[str, np.ndarray]]:
    """Return the chain's settings and a Mosaic's `calibration`, made as the spectral camera's."""
    layout = surround[1:-1, 1:-1]
    responses = camera.responses
    gain = camera.gain
    own = responses[:, :3]
    sites = (1 - camera.crosstalk) * own[layout] + camera.crosstalk * of_four(own[surround])
    members = (layout.ravel() == np.arange(len(own))[:, None]).astype(float)
    counts = members.sum(axis=1, keepdims=True)
    means = np.where(counts > 0, members @ sites.reshape(-1, 3) / np.maximum(counts, 1), own)
    means[-1] = means[WHITE]
    whites = means.sum(axis=1)
    site_whites = sites.sum(axis=-1)
    matrix = np.linalg.inv(means[:3] / whites[:3, None])

    shares = np.ones(len(own))
    if dual_read:
        shares[[WHITE, -1]] = SHORT_SHARE, 1 - SHORT_SHARE
    units = np.where(np.arange(len(own)) < 3, whites, whites[1])
    site_gains = whites[layout] / site_whites
    least_gains = np.array([site_gains[layout == r].min(initial=1.0) for r in range(len(own))])
    least_gains[-1] = least_gains[WHITE]
    codes = np.floor(camera.saturation * gain)
    floor = camera.read_noise**2 + camera.flaws.row_noise**2 + camera.flaws.dsnu**2
    metadata = {
        "weights": means / whites[:, None] @ matrix,
        "exposures": whites * shares / units,
        "read_variances": (floor + QUANTISATION_VARIANCE / gain**2) / units**2,
        "shot_gains": 1 / units,
        "white_levels": 0.9999 * codes * least_gains / (gain * units),
    }
    sensor = Sensor(
        responses * shares[:, None],
        1.0,
        camera.read_noise,
        crosstalk=Crosstalk(camera.crosstalk * responses, shares, surround),
        flaws=camera.flaws,
        converter=Converter(gain, _BLACK_CODE, _BLACK_CODE + float(codes)),
        zeros=_BLACK_CODE,
        scales=1 / (gain * units),
        site_gains=site_gains,
        white_levels=metadata["white_levels"],
        twice=WHITE if dual_read else None,
    )
    calibration = {
        "colour_matrix": matrix,
        "crosstalk": camera.crosstalk,
        "site_weights": sites / site_whites[..., None] @ matrix,
    }
    return Design(sensor, _floats(metadata)), _floats(calibration)


def _floats(values: dict) -> dict[str, np.ndarray]:
    return {name: np.asarray(value, np.float32) for name, value in values.items()}
