"""What a real capture does not come with: its noise, its exposures and its white balance."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.mosaic import LONG_WHITE, Mosaic

BLOCK = 16
MOST_BLOCKS = 96  # along a side
DEGREE = 3  # of the polynomial that stands for the scene within a block
LEAST_SAMPLES = 16  # of a channel in a block; the polynomial has 10 terms
MOST_CLIPPED = 0.03  # share of a block's samples
LEVELS = 8  # of brightness, at each of which the noise is measured
FLATTEST = 0.1  # share of a level's blocks that count
TEXTURED = 1.25  # a level this far above the fitted variance holds no flat block
DARKEST = 1e-4  # a channel with a lower mean says nothing about gains


@dataclass(frozen=True)
class _Blocks:
    """One read's statistics, block by block."""

    mean: np.ndarray
    structure: np.ndarray  # energy that the polynomial explains, beyond the mean
    residual: np.ndarray  # energy that it leaves
    freedom: np.ndarray  # of the residual; 0 where the block has too few samples
    clipped: np.ndarray


def estimate_noise(mosaic: Mosaic) -> Mosaic:
    """Fill in each read's `read_variances` and `shot_gains` from the flattest parts of the frame.

    It works on any pattern, but not under `jit`. A frame under 16 x 16 is taken as noise-free.
    """
    blocks = {read: _measure(mosaic, read) for read in mosaic.reads}
    models = []
    for read, own in blocks.items():
        # Flatness is judged on all but the residual that is then measured. Their noise is
        # independent, so picking the flattest blocks does not pick low noise.
        others = [block for name, block in blocks.items() if name != read]
        texture = own.structure + sum(other.structure + other.residual for other in others)
        models.append(_fit_variance(*_variance_by_level(own, texture)))
    read_variances, shot_gains = jnp.asarray(np.array(models, np.float32).T)
    return mosaic.replace(read_variances=read_variances, shot_gains=shot_gains)


def estimate_exposures(mosaic: Mosaic) -> Mosaic:
    """Measure the exposure of W and other mixed filters against R, G and B.

    Unchanged where the pattern lacks one of the three, or the frame is black or clipped.
    """
    if not mosaic.channels.startswith("RGB"):
        return mosaic
    blocks = [_measure(mosaic, read) for read in mosaic.reads]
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
    """White-balance the mosaic so that the scene's mean is grey."""
    return apply_gains(mosaic, grey_world_gains(mosaic))


@jax.jit
def grey_world_gains(mosaic: Mosaic) -> jax.Array:
    """Gains for R, G and B, with G's at 1. All are 1 if the scene lacks a colour altogether."""
    channels = "RGB" if mosaic.channels.startswith("RGB") else mosaic.channels
    means = jnp.stack([jnp.mean(mosaic.samples, where=mosaic.mask(c)) for c in channels])
    responses = jnp.stack([mosaic.response(channel) for channel in channels])
    scene = jnp.linalg.lstsq(responses, means)[0]
    return jnp.where(scene.min() > DARKEST, scene[1] / jnp.maximum(scene, DARKEST), 1.0)


@jax.jit
def apply_gains(mosaic: Mosaic, gains: jax.Array) -> Mosaic:
    """The mosaic of the scene times `gains`. Noise and white levels follow their samples.

    R, G and B samples are scaled. Those of a mixed filter stay, and its response changes.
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
    )


def _cut(plane: jax.Array | None) -> np.ndarray:
    """Blocks x pixels, for a bounded number of blocks spread over the frame."""
    values = np.asarray(plane)
    counts = [side // BLOCK for side in values.shape]
    rows, columns = (np.linspace(0, n - 1, min(n, MOST_BLOCKS)).astype(int) for n in counts)
    grid = values[: counts[0] * BLOCK, : counts[1] * BLOCK].reshape(
        counts[0], BLOCK, counts[1], BLOCK
    )
    return grid[rows[:, None], :, columns].reshape(-1, BLOCK**2)


def _measure(mosaic: Mosaic, read: str) -> _Blocks:
    mask = _cut(mosaic.mask(read))
    values = _cut(mosaic.second_read if read == LONG_WHITE else mosaic.samples).astype(float)
    count = mask.sum(axis=1)
    mean = (values * mask).sum(axis=1) / np.maximum(count, 1)
    centred = (values - mean[:, None]) * mask

    # Least squares over this read's own sites, which differ from block to block.
    y, x = np.linspace(-1, 1, BLOCK)[np.indices((BLOCK, BLOCK)).reshape(2, -1)]
    terms = np.stack([y**i * x**j for i in range(DEGREE + 1) for j in range(DEGREE + 1 - i)], -1)
    size = terms.shape[1]
    products = (terms[:, :, None] * terms[:, None]).reshape(BLOCK**2, -1)
    gram = (mask @ products).reshape(-1, size, size) + 1e-9 * np.eye(size)
    moments = centred @ terms
    structure = (moments * np.linalg.solve(gram, moments[..., None])[..., 0]).sum(axis=1)

    at_limit = values >= float(mosaic.white_level(read))
    if not (values < 0).any():  # then nothing below black was kept
        at_limit |= values == 0
    return _Blocks(
        mean=mean,
        structure=structure,
        residual=np.maximum((centred**2).sum(axis=1) - structure, 0.0),
        freedom=np.where(count >= LEAST_SAMPLES, count - size, 0),
        clipped=(at_limit & mask).sum(axis=1) > MOST_CLIPPED * count,
    )


def _variance_by_level(blocks: _Blocks, texture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean signal and the noise variance of the flattest blocks at each brightness."""
    usable = blocks.freedom > 0
    if (usable & ~blocks.clipped).any():
        usable &= ~blocks.clipped
    by_brightness = np.flatnonzero(usable)[np.argsort(blocks.mean[usable])]
    signals, variances = [], []
    for level in np.array_split(by_brightness, np.clip(len(by_brightness) // 30, 1, LEVELS)):
        flattest = level[np.argsort(texture[level])][: max(int(FLATTEST * len(level)), 3)]
        if len(flattest):
            freedom = blocks.freedom[flattest]
            median_of_chi_squared = freedom * (1 - 2 / (9 * freedom)) ** 3
            signals.append(max(np.median(blocks.mean[flattest]), 0.0))
            variances.append(np.median(blocks.residual[flattest] / median_of_chi_squared))
    return np.array(signals), np.array(variances)


def _fit_variance(signals: np.ndarray, variances: np.ndarray) -> tuple[float, float]:
    """The line `read + shot * signal` along the lower edge of the measured variances."""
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
