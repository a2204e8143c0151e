"""What a real capture does not come with: its noise, its exposures and its white balance."""

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.mosaic import Mosaic
from cfabench.raw.block_statistics import MOST_CLIPPED, Blocks, cut, is_clipped, measure

LEVELS = 8  # of brightness, at each of which the noise is measured
FLATTEST = 0.1  # share of a level's blocks that count
TEXTURED = 1.25  # a level this far above the fitted variance holds no flat block
PATCH = 8  # least side of the patches whose covariance bounds the noise
DARKEST = 1e-4  # a channel with a lower mean says nothing about gains


def estimate_noise(mosaic: Mosaic) -> Mosaic:
    """Fill in each read's `read_variances` and `shot_gains` from the flattest parts of the frame.

    It works on any pattern, but not under `jit`. A frame under 16 x 16 is taken as noise-free.

    >>> import numpy as np
    >>> from cfabench import Mosaic
    >>> from cfabench.raw import estimation
    >>> samples = np.random.default_rng(0).normal(0.5, 0.02, (128, 128))
    >>> mosaic = estimation.estimate_noise(Mosaic.from_samples(samples, "RGGB"))
    >>> round(float(mosaic.noise_std("G")), 2)
    0.02
    """
    blocks = {read: measure(mosaic, read) for read in mosaic.reads}
    models = []
    for read, own in blocks.items():
        # Flatness is judged on all but the residual that is then measured. Their noise is
        # independent, so picking the flattest blocks does not pick low noise.
        others = [block for name, block in blocks.items() if name != read]
        texture = own.structure + sum(other.structure + other.residual for other in others)
        models.append(_fit_variance(*_variance_by_level(own, texture)))
    read_variances, shot_gains = jnp.asarray(np.array(models, np.float32).T)
    share = _share_of_noise(mosaic.replace(read_variances=read_variances, shot_gains=shot_gains))
    return mosaic.replace(read_variances=share * read_variances, shot_gains=share * shot_gains)


def estimate_exposures(mosaic: Mosaic) -> Mosaic:
    """Measure the exposure of W and other mixed filters against R, G and B.

    The mosaic is unchanged if its pattern lacks one of the three, or if it is black or clipped.

    >>> import numpy as np
    >>> from cfabench import Mosaic
    >>> from cfabench.raw import estimation
    >>> mosaic = Mosaic.from_samples(np.tile([[0.5, 0.25], [0.25, 0.25]], (16, 16)), "WR/BG")
    >>> round(float(estimation.estimate_exposures(mosaic).exposure("W")), 2)
    2.0
    """
    if not mosaic.channels.startswith("RGB"):
        return mosaic
    blocks = [measure(mosaic, read) for read in mosaic.reads]
    colours = np.stack([block.mean for block in blocks[:3]], axis=-1)
    exposures = np.array(mosaic.exposures)
    for index in range(3, len(blocks)):
        usable = np.all(
            [(b.freedom > 0) & ~b.clipped for b in (*blocks[:3], blocks[index])], axis=0
        )
        expected = (colours[usable] @ np.asarray(mosaic.weights[index])).sum()
        found = blocks[index].mean[usable].sum()
        if min(expected, found) > DARKEST * usable.sum():
            exposures[index] = found / expected
    return mosaic.replace(exposures=jnp.asarray(exposures))


def grey_world(mosaic: Mosaic) -> Mosaic:
    """White-balance the mosaic so that the scene's mean is grey.

    >>> import numpy as np
    >>> from cfabench import Mosaic
    >>> from cfabench.raw import estimation
    >>> mosaic = Mosaic.from_samples(np.tile([[0.25, 0.5], [0.5, 0.125]], (8, 8)), "RGGB")
    >>> bool(np.allclose(estimation.grey_world(mosaic).samples, 0.5))
    True
    """
    return apply_gains(mosaic, grey_world_gains(mosaic))


@jax.jit
def grey_world_gains(mosaic: Mosaic) -> jax.Array:
    """Return gains for R, G and B, with G's at 1. All are 1 if the scene lacks a colour.

    >>> import numpy as np
    >>> from cfabench import Mosaic
    >>> from cfabench.raw import estimation
    >>> mosaic = Mosaic.from_samples(np.tile([[0.25, 0.5], [0.5, 0.125]], (8, 8)), "RGGB")
    >>> [round(gain, 2) for gain in estimation.grey_world_gains(mosaic).tolist()]
    [2.0, 1.0, 4.0]
    """
    channels = "RGB" if mosaic.channels.startswith("RGB") else mosaic.channels
    means = jnp.stack([jnp.mean(mosaic.samples, where=mosaic.mask(c)) for c in channels])
    responses = jnp.stack([mosaic.response(channel) for channel in channels])
    scene = jnp.linalg.lstsq(responses, means)[0]
    return jnp.where(scene.min() > DARKEST, scene[1] / jnp.maximum(scene, DARKEST), 1.0)


@jax.jit
def apply_gains(mosaic: Mosaic, gains: jax.Array) -> Mosaic:
    """Return the mosaic of the scene times `gains`. Noise and white levels follow their samples.

    R, G and B samples are scaled. A mixed filter keeps its samples, and its response changes.

    >>> import numpy as np
    >>> from cfabench import Mosaic
    >>> from cfabench.raw import estimation
    >>> mosaic = Mosaic.from_samples(np.tile([[0.25, 0.5], [0.5, 0.125]], (8, 8)), "RGGB")
    >>> estimation.apply_gains(mosaic, np.array([2.0, 1.0, 1.0])).samples[:2, :2].tolist()
    [[0.5, 0.5], [0.5, 0.125]]
    """
    scales = jnp.stack(
        [gains["RGB".index(read)] if read in "RGB" else jnp.ones(()) for read in mosaic.reads]
    )
    responses = mosaic.weights * (mosaic.exposures * scales)[:, None] / gains
    exposures = responses.sum(axis=1)
    per_pixel = mosaic.per_pixel(scales)
    return mosaic.replace(
        samples=mosaic.samples * per_pixel,
        second_read=None if mosaic.second_read is None else mosaic.second_read * per_pixel,
        weights=responses / exposures[:, None],
        exposures=exposures,
        read_variances=mosaic.read_variances * scales**2,
        shot_gains=mosaic.shot_gains * scales,
        white_levels=mosaic.white_levels * scales,
        # Sites were measured for the old balance, so methods fall back on their channels' weights.
        calibration={k: v for k, v in mosaic.calibration.items() if k != "site_weights"},
    )


def _variance_by_level(blocks: Blocks, texture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean signal and the noise variance of the flattest blocks at each brightness."""
    usable = blocks.freedom > 0
    if (usable & ~blocks.clipped).any():
        usable &= ~blocks.clipped
    by_brightness = np.flatnonzero(usable)[np.argsort(blocks.mean[usable])]
    signals = []
    variances = []
    for level in np.array_split(by_brightness, np.clip(len(by_brightness) // 30, 1, LEVELS)):
        flattest = level[np.argsort(texture[level])][: max(int(FLATTEST * len(level)), 3)]
        if len(flattest):
            freedom = blocks.freedom[flattest]
            median_of_chi_squared = freedom * (1 - 2 / (9 * freedom)) ** 3
            signals.append(max(np.median(blocks.mean[flattest]), 0.0))
            variances.append(np.median(blocks.residual[flattest] / median_of_chi_squared))
    return np.array(signals), np.array(variances)


def _fit_variance(signals: np.ndarray, variances: np.ndarray) -> tuple[float, float]:
    """Return `read` and `shot` of the line `read + shot * signal` under the measured variances."""
    from scipy.optimize import nnls

    if len(variances) == 0 or np.median(variances) < 1e-12:
        return 0.0, 0.0
    signals, variances = signals[variances >= 1e-12], variances[variances >= 1e-12]
    if signals.max() <= 1.5 * signals.min():  # too narrow a range to tell the two parts apart
        return float(np.median(variances)), 0.0
    while True:
        relative = np.stack([np.ones_like(signals), signals], axis=-1) / variances[:, None]
        model = nnls(relative, np.ones(len(signals)))[0]
        explained = relative @ model
        if explained.min() * TEXTURED >= 1 or len(signals) <= 3:
            return float(model[0]), float(model[1])
        signals, variances = (np.delete(part, explained.argmin()) for part in (signals, variances))


def _share_of_noise(mosaic: Mosaic) -> float:
    """Return the share of the mosaic's stated variance that can be noise, and not fine texture.

    Texture is shared among the channels, so it leaves some mixes of nearby samples almost still.
    Noise moves every mix, so the smallest eigenvalue of the patches' covariance bounds it.
    """
    if not mosaic.pattern.belongs_to("periodic"):
        return 1.0
    height, width = (-(-PATCH // side) * side for side in mosaic.pattern.period or ())
    patches = cut(mosaic.samples, (height, width)).astype(float)
    channels = mosaic.pattern.channel_map(height, width).ravel()
    clipped = is_clipped(patches, np.asarray(mosaic.white_levels)[channels])
    patches = patches[clipped.mean(axis=1) <= MOST_CLIPPED]
    if len(patches) < 4 * len(channels):
        return 1.0
    stated = np.asarray(mosaic.read_variances)[channels]
    stated = stated + np.asarray(mosaic.shot_gains)[channels] * np.maximum(patches.mean(axis=0), 0)
    if stated.min() <= 0:
        return 1.0
    smallest = np.linalg.eigvalsh(np.cov(patches / np.sqrt(stated), rowvar=False))[0]
    # What the smallest would be for pure noise, from this many patches (Marchenko and Pastur).
    of_noise = (1 - np.sqrt(len(channels) / len(patches))) ** 2
    return float(np.clip(smallest / of_noise, 0.0, 1.0))
