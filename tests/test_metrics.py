import subprocess
import sys

import colour
import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracles import scielab as oracle
from skimage.color import rgb2ycbcr
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from cfabench import metrics
from cfabench.errors import InputError
from cfabench.metrics import cielab
from cfabench.metrics.names import METRICS
from cfabench.metrics.phase_congruency import median

SHAPE = (37, 51, 3)
PERFECT = dict.fromkeys(METRICS, 0.0) | dict.fromkeys(("fsim", "fsimc", "ssim"), 1.0)
PERFECT |= {"cpsnr": np.inf, "snr": np.inf}


def flat(colour):
    return np.full(SHAPE, colour, np.float32)


@pytest.fixture(scope="module")
def pair(photo):
    reference = photo[30:67, 40:91]
    noise = np.random.default_rng(0).normal(0, 0.05, SHAPE)
    return reference, np.clip(reference + noise, 0, 1).astype(np.float32)


def test_cpsnr_and_ssim_equal_scikit_images(pair):
    reference, test = (image.astype(float) for image in pair)
    assert metrics.cpsnr(*pair) == pytest.approx(peak_signal_noise_ratio(reference, test), abs=1e-4)
    expected = structural_similarity(
        reference,
        test,
        data_range=1,
        channel_axis=-1,
        gaussian_weights=True,
        use_sample_covariance=False,
    )
    assert metrics.ssim(*pair) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("samples_per_degree", [23, 9.5])
def test_scielab_equals_the_plain_version(pair, samples_per_degree):
    ours = metrics.scielab_map(*pair, samples_per_degree=samples_per_degree)
    np.testing.assert_allclose(ours, oracle.scielab_map(*pair, samples_per_degree), atol=1e-3)


def test_the_matrix_is_colour_sciences():
    expected = colour.RGB_COLOURSPACES["sRGB"].matrix_RGB_to_XYZ
    np.testing.assert_array_equal(cielab.SRGB_TO_XYZ, expected)


@given(st.integers(0, 1000), st.sampled_from([0.02, 0.2, 1.0]))
def test_delta_e_and_angle_equal_float64_at_every_pixel(seed, brightest):
    first, second = np.random.default_rng(seed).uniform(0, brightest, (2, *SHAPE))
    labs = (oracle.to_lab(colour.sRGB_to_XYZ(image)) for image in (first, second))
    expected = colour.delta_E(*labs, method="CIE 1976")
    np.testing.assert_allclose(metrics.delta_e_map(first, second), expected, atol=1e-3)

    lengths = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
    expected = np.degrees(np.arccos((first * second).sum(axis=-1) / lengths))
    np.testing.assert_allclose(metrics.angular_error_map(first, second), expected, atol=1e-4)


@given(arrays(np.float32, st.sampled_from([6, 7]), elements=st.integers(0, 2**20)))
def test_the_median_is_exact(values):
    assert jax.jit(median)(values) == np.median(values)


def test_cpsnr_takes_any_number_of_channels():
    reference, errors = np.zeros((4, 5, 4)), np.array([1, 0.1, 0.01, 0.001])
    each = metrics.cpsnr(reference, reference + errors, per_channel=True)
    np.testing.assert_allclose(each, [0, 20, 40, 60], atol=1e-4)
    pooled = -10 * np.log10(np.mean(errors**2))
    assert metrics.cpsnr(reference, reference + errors) == pytest.approx(pooled, abs=1e-4)
    assert metrics.cpsnr(reference[..., 0], reference[..., 0] + 0.1) == pytest.approx(20, abs=1e-4)


def test_one_step_of_16_bits_counts():
    first, second = (np.full(SHAPE, level, np.uint16) for level in (20_000, 20_001))
    assert metrics.score(first, second)["cpsnr"] == pytest.approx(96.33, abs=0.005)


def test_signal_to_noise_ratios_by_hand():
    assert metrics.snr(flat(0.5), flat(0.55)) == pytest.approx(20, abs=1e-4)
    assert metrics.snr(flat(0), flat(0.1)) == -np.inf
    assert metrics.region_snr([90, 110, 90, 110]) == pytest.approx(20, abs=1e-4)
    np.testing.assert_allclose(metrics.region_snr([[9, 99], [11, 101]], 0), [20, 40], atol=1e-4)
    assert metrics.region_snr(flat(0.3)) == np.inf
    with pytest.raises(InputError, match="empty"):
        metrics.region_snr([])


def test_psnr_y_is_that_of_scikit_images_luma(pair):
    lumas = [rgb2ycbcr(np.clip(image, 0, 1).astype(float))[3:-3, 3:-3, 0] for image in pair]
    expected = peak_signal_noise_ratio(*lumas, data_range=255)
    assert metrics.psnr_y(*pair, border=3) == pytest.approx(expected, abs=1e-3)
    assert metrics.psnr_y(pair[0], pair[0]) == np.inf


@given(seed=st.integers(0, 2**31), spread=st.sampled_from([0.003, 0.1, 1.0]), grey=st.booleans())
def test_delta_e2000_is_colour_sciences(seed, spread, grey):
    random = np.random.default_rng(seed)
    reference = random.random((*SHAPE[:2], 1 if grey else 3)) * np.ones(3)
    test = np.clip(reference + spread * random.normal(size=SHAPE), 0, 1)
    labs = [colour.XYZ_to_Lab(colour.sRGB_to_XYZ(image)) for image in (reference, test)]
    expected = colour.delta_E(*labs, method="CIE 2000").mean()
    assert metrics.delta_e2000(reference, test) == pytest.approx(expected, rel=3e-3)
    assert metrics.delta_e2000(test, test) == 0


def test_score_gives_each_metric_as_a_float_in_order(pair):
    scores = metrics.score(*pair)
    assert list(scores) == list(METRICS)
    for name, value in scores.items():
        assert type(value) is float
        assert getattr(metrics, name)(*pair) == pytest.approx(value, rel=1e-5)


def test_the_catalogue_knows_which_way_is_better(pair):
    reference, test = pair
    score = metrics.scorer(reference)
    better, worse = score((reference + test) / 2), score(test)
    for name, info in METRICS.items():
        assert (better[name] > worse[name]) == info.higher_is_better, name


def test_the_catalogue_needs_no_jax_and_the_metrics_no_colour_science():
    code = (
        "import sys, cfabench.metrics.names; assert 'jax' not in sys.modules;"
        "import cfabench.metrics; assert 'colour' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_metrics_work_under_jit_and_vmap(pair):
    reference, test = pair
    tests = np.stack([test, test[::-1]])

    def every_metric(test):
        return {name: getattr(metrics, name)(reference, test) for name in METRICS}

    batched = jax.jit(jax.vmap(every_metric))(tests)
    for index, test in enumerate(tests):
        one = {name: float(values[index]) for name, values in batched.items()}
        assert one == pytest.approx(metrics.score(reference, test), rel=1e-4)


def test_types_agree_and_0_to_255_floats_are_refused(pair):
    as_bytes = [np.round(image * 255).astype(np.uint8) for image in pair]
    expected = pytest.approx(metrics.score(*as_bytes), rel=1e-5)
    assert metrics.score(*(image.astype(np.uint16) * 257 for image in as_bytes)) == expected
    assert metrics.score(*(image / 255 for image in as_bytes)) == expected
    with pytest.raises(InputError, match="0-255"):
        metrics.score(*(image.astype(float) for image in as_bytes))


def test_both_images_are_clipped(pair):
    wide = [3 * image - 1 for image in pair]
    with pytest.warns(UserWarning, match="-1 to 1"):
        assert metrics.score(*wide) == metrics.score(*(image.clip(0, 1) for image in wide))
    assert metrics.cpsnr(flat(1.0), flat(1.1)) == np.inf


def test_a_border_is_cut_off_first(pair):
    reference, test = pair
    edges = [(3, 3), (3, 3), (0, 0)]
    framed = np.pad(reference, edges), np.pad(test, edges, constant_values=1)
    expected = metrics.score(reference, test)
    assert metrics.score(*framed, border=3) == expected
    for name, value in expected.items():
        assert getattr(metrics, name)(*framed, border=3) == pytest.approx(value, rel=1e-5)


def test_identical_images_score_perfectly(pair):
    half_black = pair[0].copy()
    half_black[:18] = 0
    for image in (pair[0], half_black, flat(0), flat(1), flat((0.2, 0.5, 0.7))):
        assert metrics.score(image, image) == pytest.approx(PERFECT, abs=1e-5)


def test_flat_images_have_finite_scores():
    for other in (flat(0), flat(1), flat((0.7, 0.1, 0.1))):
        scores = metrics.score(flat((0.2, 0.5, 0.7)), other)
        assert np.isfinite(list(scores.values())).all()
        assert 0 < scores["fsimc"] < scores["fsim"] < 1


def test_black_has_the_direction_of_grey():
    assert metrics.angular_error(flat(0), flat(0.4)) == pytest.approx(0, abs=1e-5)
    to_a_primary = np.degrees(np.arccos(3**-0.5))
    assert metrics.angular_error(flat(0), flat((1, 0, 0))) == pytest.approx(to_a_primary)
    assert metrics.angular_error(flat((0, 1 / 65535, 0)), flat((1, 0, 0))) == pytest.approx(90)
    assert metrics.angular_error(flat(0), flat((1e-7, 0, 0))) == pytest.approx(0, abs=1e-5)


def test_tiny_angles_are_resolved():
    angle = metrics.angular_error(flat((1, 0, 0)), flat((1, 1e-5, 0)))
    assert angle == pytest.approx(np.degrees(1e-5), rel=1e-4)


@pytest.mark.parametrize("name", [*METRICS, "score"])
def test_bad_shapes_and_borders_are_refused(name, pair):
    metric, (reference, test) = getattr(metrics, name), pair
    with pytest.raises(InputError, match="one size"):
        metric(reference, test[1:])
    with pytest.raises(InputError, match="at most"):
        metric(reference, test, border=19)
    for border in (-1, 1.5):
        with pytest.raises(InputError, match="whole number"):
            metric(reference, test, border=border)


@pytest.mark.parametrize(("name", "size"), [("fsim", 8), ("ssim", 11), ("score", 11)])
def test_small_images_are_told_the_least_size(name, size):
    with pytest.raises(InputError, match=f"at least {size} x {size}"):
        getattr(metrics, name)(np.zeros((3, 3, 3)), np.zeros((3, 3, 3)))


def test_an_impossible_viewing_distance_is_refused(pair):
    with pytest.raises(InputError, match="samples_per_degree"):
        metrics.scielab(*pair, samples_per_degree=0)
