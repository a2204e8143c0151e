"""The universal methods' mathematics, pixel by pixel or by a direct solve, in float64."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve


def best_linear_estimate(samples, filters, noise, covariance, row, column):
    """One pixel's colour from a window, by the Lagrange system of the least-squares problem."""
    places = np.array(list(np.ndindex(samples.shape)))
    filters = filters.reshape(-1, 3).astype(float)
    lags = np.abs(places[:, None] - places)
    pairs = covariance[lags[..., 0], lags[..., 1]]
    among = np.einsum("ic,ijcd,jd->ij", filters, pairs, filters) + np.diag(noise.ravel())
    towards = np.einsum("ic,icd->id", filters, pairs[:, row * samples.shape[1] + column])
    system = np.block([[among, filters], [filters.T, np.zeros((3, 3))]])
    weights = np.linalg.solve(system, np.vstack([towards, np.eye(3)]))[:-3]
    return samples.ravel() @ weights


def smoothest_image(samples, filters, variance, edges, weights, chrominance_steps):
    """3 x height x width: the minimum of the quadratic energy. `filters` has that shape too."""
    height, width = samples.shape
    index = np.arange(3 * samples.size).reshape(3, height, width)
    hessian, pull = sparse.lil_array((index.size, index.size)), np.zeros(index.size)
    for plane, edge, row, column in np.ndindex(3, len(edges), height, width):
        down, right = edges[edge]
        if row + down < height and 0 <= column + right < width:
            ends = [index[plane, row, column], index[plane, row + down, column + right]]
            weight = weights[min(plane, 1), edge, row, column]
            step = chrominance_steps[plane - 1, edge, row, column] if plane else 0
            for one, other in np.ndindex(2, 2):
                hessian[ends[one], ends[other]] += weight if one == other else -weight
            pull[ends] += weight * step * np.array([-1, 1])
    sampling = sparse.hstack([sparse.diags_array(plane.ravel()) for plane in filters])
    slack = -sparse.diags_array(variance.ravel())
    system = sparse.block_array([[hessian, sampling.T], [sampling, slack]], format="csc")
    return spsolve(system, np.r_[pull, samples.ravel()])[: index.size].reshape(index.shape)


def channel_means(samples, channel_map, width, reach):
    """Plain normalised convolution of an RGB mosaic with a Gaussian."""

    def blur(plane):
        return ndimage.gaussian_filter(plane.astype(float), width, mode="constant", radius=reach)

    masks = [channel_map == channel for channel in range(3)]
    return np.dstack([blur(samples * mask) / blur(mask) for mask in masks])
