import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cfabench import InputError
from cfabench.imaging.fusion import fuse_grey, mertens


def bracket(image):
    return [np.round(255 * np.clip(image * gain, 0, 1)).astype(np.uint8) for gain in (0.4, 1, 2.5)]


def textured(shape):
    """No Laplacian is 0 here. Where all are, rounding decides the weights, in OpenCV too."""
    return np.random.default_rng(0).uniform(0.02, 0.9, shape)


@pytest.mark.parametrize("shape", [(37, 50, 3), (32, 21)])
@pytest.mark.parametrize("exponents", [(1.0, 1.0, 1.0), (0.5, 2.0, 0.0)])
def test_mertens_equals_opencv(shape, exponents):
    images = [(255 * gain * textured(shape)).astype(np.float32) for gain in (0.4, 0.7, 1.1)]
    images = [np.roll(image, shift, axis=0) for shift, image in enumerate(images)]
    expected = cv2.createMergeMertens(*exponents).process(images)
    contrast, saturation, exposure = exponents
    fused = mertens(
        [image / 255 for image in images],
        contrast=contrast,
        saturation=saturation,
        exposure=exposure,
    )
    np.testing.assert_allclose(fused, expected, atol=1e-4)


def test_mertens_is_within_a_level_of_opencv_on_a_clipped_bracket(photo):
    images = bracket(photo[:37, :50])
    expected = cv2.createMergeMertens(1, 1, 1).process(images)
    assert np.abs(mertens(images) - expected).mean() < 1 / 255


@given(st.integers(0, 1000), st.floats(0, 2))
def test_the_grey_blend_follows_its_equations(seed, exposure):
    planes = np.random.default_rng(seed).uniform(size=(3, 9, 8)).astype(np.float32)
    contrast = np.abs([cv2.Laplacian(plane, cv2.CV_32F) for plane in planes])
    weights = contrast * np.exp(-((planes - 0.5) ** 2) / 0.08) ** exposure
    expected = np.average(planes, axis=0, weights=weights + 1e-12)
    np.testing.assert_allclose(fuse_grey(list(planes), exposure=exposure), expected, atol=1e-3)


def test_flat_exposures_count_alike():
    fused = fuse_grey([np.full((9, 8), level) for level in (0.0, 0.5, 1.0)])
    np.testing.assert_allclose(fused, 0.5, atol=1e-6)


@pytest.mark.parametrize(
    ("fuse", "images", "message"),
    [
        (mertens, [], "one or more"),
        (mertens, [np.zeros((8, 8)), np.zeros((8, 9))], "same size"),
        (mertens, [np.zeros((8, 8, 4))], "all grey or all RGB"),
        (mertens, [np.full((8, 8), 200.0)], "0-255"),
        (fuse_grey, [np.zeros((8, 8, 3))], "use mertens"),
    ],
)
def test_bad_input_is_refused(fuse, images, message):
    with pytest.raises(InputError, match=message):
        fuse(images)
