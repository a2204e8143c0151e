"""Oh 2017 in float64, equation by equation, with explicit matrices and a direct solve."""

import numpy as np
from scipy import sparse
from scipy.ndimage import correlate
from scipy.sparse.linalg import spsolve

AROUND = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]
LINES = [((-1, -1), (1, 1)), ((-1, 1), (1, -1)), ((0, -1), (0, 1)), ((-1, 0), (1, 0))]
# Eq. 8: for each neighbour, the two pairs whose differences are averaged.
FALLING = (((-1, 0), (0, 1)), ((0, -1), (1, 0)))
RISING = (((-1, 0), (0, -1)), ((0, 1), (1, 0)))
INTRA = {
    (-1, -1): FALLING,
    (1, 1): FALLING,
    (-1, 1): RISING,
    (1, -1): RISING,
    (0, -1): (((-1, -1), (-1, 0)), ((1, -1), (1, 0))),
    (0, 1): (((-1, 1), (-1, 0)), ((1, 1), (1, 0))),
    (-1, 0): (((-1, -1), (0, -1)), ((-1, 1), (0, 1))),
    (1, 0): (((1, -1), (0, -1)), ((1, 1), (0, 1))),
}


def white_plane(samples, is_white, as_printed=False):
    """Eq. 5 to 10, for colour sites with eight W neighbours."""
    padded, white = np.pad(samples.astype(float), 1, "reflect"), samples.astype(float)
    for row, column in np.argwhere(~is_white):
        near = {(d, r): padded[row + 1 + d, column + 1 + r] for d, r in AROUND}
        inter = {n: abs(white[row, column] - near[n]) for n in AROUND}
        intra = {n: sum(abs(near[a] - near[b]) for a, b in INTRA[n]) / 2 for n in AROUND}
        least_inter, least_intra = (min(d[a] + d[b] for a, b in LINES) for d in (inter, intra))
        if least_inter <= least_intra:
            beta = 0.5
        elif least_inter >= 2 * least_intra:
            beta = 2.0
        else:
            beta = 1.5 * (least_inter - least_intra) / least_intra + 0.5
        beta = beta if as_printed else 2.5 - beta
        weights = [1 / (beta * inter[n] + intra[n] + 1e-4) for n in AROUND]
        white[row, column] = np.average([near[n] for n in AROUND], weights=weights)
    return white


def edge_weights(white, sharpness, window, reach):
    """Eq. 20 and 21, none less than a thousandth of its pixel's largest."""
    difference = np.array([[-0.5, 0, 0.5]])
    slopes = np.stack([correlate(white, k, mode="mirror") for k in (difference.T, difference)])
    products = slopes[:, None] * slopes[None, :]
    tensor = correlate(products, np.ones((1, 1, window, window)), mode="mirror")
    span = range(-reach, reach + 1)
    offsets = [(down, right) for down in span for right in span if down or right]
    weights = np.exp(-sharpness * np.einsum("na,abij,nb->nij", offsets, tensor, offsets))
    return dict(zip(offsets, np.maximum(weights / weights.max(axis=0), 1e-3), strict=True))


def levin_weights(white):
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(white, 1, "reflect"), (3, 3))
    squares = {(d, r): (windows[..., 1 + d, 1 + r] - white) ** 2 for d, r in AROUND}
    floor = np.min(list(squares.values()), axis=0) / np.log(100)
    scale = np.maximum(np.maximum(0.6 * windows.var(axis=(2, 3)), floor), 2e-6)
    return {offset: np.exp(-square / scale) for offset, square in squares.items()}


def matrices(is_seed, weights, gamma, centre=0.0):
    """D and F of eq. 23 and 24. `centre` joins each pixel's normaliser."""
    height, width = is_seed.shape
    rows, columns = np.indices(is_seed.shape)
    mean = sparse.csr_array((is_seed.size,) * 2)
    for (down, right), weight in weights.items():
        to_rows, to_columns = rows + down, columns + right
        inside = (to_rows >= 0) & (to_rows < height) & (to_columns >= 0) & (to_columns < width)
        places = ((rows * width + columns)[inside], (to_rows * width + to_columns)[inside])
        mean += sparse.csr_array((np.asarray(weight, float)[inside], places), mean.shape)
    normalisers = mean.sum(axis=1) + np.ravel(centre)
    laplacian = sparse.eye_array(is_seed.size) - sparse.diags_array(1 / normalisers) @ mean
    seeds = sparse.diags_array(is_seed.ravel().astype(float))
    return laplacian - seeds @ laplacian, seeds + gamma * seeds @ laplacian


def colourise(samples, channel_map, white, weights, gamma, normal_equations=False):
    """Eq. 14 to 26: eq. 25 as printed, or the square system that it equals."""
    colours = []
    for channel in range(3):
        is_seed = channel_map == channel
        diffusion, fidelity = matrices(is_seed, weights, gamma)
        system, sensed = diffusion + fidelity, ((samples - white) * is_seed).ravel()
        if normal_equations:
            system, sensed = diffusion.T @ diffusion + fidelity.T @ fidelity, fidelity.T @ sensed
        colours.append(white + spsolve(system.tocsc(), sensed).reshape(white.shape))
    return np.stack(colours, axis=-1)


def post_process(colours, white):
    """Eq. 27 to 30."""
    terms = np.column_stack([colours.reshape(-1, 3), np.ones(white.size)])
    noisy_white = terms @ np.linalg.lstsq(terms, white.ravel())[0]
    return colours - (noisy_white.reshape(white.shape) - white)[..., None]


def colorization(samples, channel_map, gamma, sharpness=2.0, window=9, reach=2, **solver):
    white = white_plane(samples, channel_map == 3)
    weights = edge_weights(white, sharpness, window, reach)
    return post_process(colourise(samples, channel_map, white, weights, gamma, **solver), white)
