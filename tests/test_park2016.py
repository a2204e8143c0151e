import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from cfabench.algorithms.rgbw.honda import honda
from cfabench.algorithms.rgbw.honda_edge import honda_edge
from cfabench.algorithms.rgbw.park2016 import fit_white, park2016
from cfabench.papers.park2016 import views
from cfabench.papers.park2016.error_maps import paint
from cfabench.papers.park2016.protocols import HalvedMosaic, LeakyWhite
from hypothesis import given
from hypothesis import strategies as st
from oracles import park2016 as oracle

import cfabench
from cfabench import Mosaic
from cfabench.errors import InputError
from cfabench.imaging import srgb
from cfabench.patterns import get_pattern
from cfabench.studies.context import Results

SHAPE = (19, 22)
WRGB = get_pattern("wrgb")


@pytest.fixture(scope="module")
def scene(photo):
    """Dithered, so that no decision between two directions is a tie."""
    crop = photo[30 : 30 + SHAPE[0], 30 : 30 + SHAPE[1]]
    return np.clip(crop + np.random.default_rng(0).normal(0, 0.02, crop.shape), 0, 1)


@pytest.mark.parametrize(
    ("reading", "share"),
    [("intended", 0.7), ("intended", 0.2), pytest.param("eq16", 0.7, marks=pytest.mark.slow)],
)
def test_park2016_follows_its_equations(scene, reading, share):
    mosaic = cfabench.capture(scene, "wrgb")
    expected = oracle.park2016(np.asarray(mosaic.samples), share, reading == "intended")
    result = park2016(mosaic, contribution=share, reading=reading)
    np.testing.assert_allclose(result, expected, atol=1e-4)


def test_honda_follows_its_equations(scene):
    mosaic = cfabench.capture(scene, "wrgb")
    plain, edged = (oracle.honda(np.asarray(mosaic.samples), level) for level in (np.inf, 0.3))
    assert np.abs(plain - edged).max() > 0.01
    np.testing.assert_allclose(honda(mosaic), plain, atol=1e-5)
    np.testing.assert_allclose(honda_edge(mosaic, threshold=0.3), edged, atol=1e-5)


@pytest.mark.slow
def test_gindele_is_wrgb_transposed_and_shifted(scene):
    # Mirroring an even side moves the tile by one pixel.
    scene = np.pad(scene, ((0, 1), (0, 0), (0, 0)), mode="reflect")
    turned = scene[::-1, ::-1].swapaxes(0, 1)
    samples = np.asarray(cfabench.capture(scene, "wrgb").samples)
    for method, plain in ((honda, oracle.honda), (park2016, oracle.park2016)):
        result = np.asarray(method(cfabench.capture(turned, "gindele")))
        np.testing.assert_allclose(result.swapaxes(0, 1)[::-1, ::-1], plain(samples), atol=1e-4)


@given(
    colour=st.tuples(*[st.floats(0, 1)] * 3),
    white=st.tuples(*[st.floats(0.1, 1)] * 3),
    exposure=st.sampled_from([1.0, 3.0]),
)
def test_flat_colour_survives_any_white_even_a_clipped_one(colour, white, exposure):
    flat = np.full((*SHAPE, 3), colour, np.float32)
    weights = np.vstack([np.eye(3), np.array(white) / sum(white)])
    reads = np.minimum(weights @ colour * [1, 1, 1, exposure], 1)
    samples = reads[WRGB.channel_map(*SHAPE)]
    mosaic = Mosaic.from_samples(samples, WRGB, weights=weights, exposures=[1, 1, 1, exposure])
    np.testing.assert_allclose(honda(mosaic), flat, atol=1e-5)
    np.testing.assert_allclose(honda_edge(mosaic, threshold=0.3), flat, atol=1e-5)
    result = park2016(mosaic, contribution=0.7, reading="intended")
    np.testing.assert_allclose(result, flat, atol=1e-5)


def test_the_fit_finds_an_undeclared_mix_and_skips_clipped_cells():
    colours = np.random.default_rng(0).uniform(0.05, 0.95, (12, 12, 3))
    mix = (0.3, 0.9, 0.4)
    cells = np.dstack([np.minimum(colours @ mix, 1), colours[..., [0, 2, 1]]])
    assert 0.1 < (cells[..., 0] == 1).mean() < 0.9
    samples = cells.reshape(12, 12, 2, 2).swapaxes(1, 2).reshape(24, 24)
    fitted = fit_white(Mosaic.from_samples(samples, "wrgb"))["white_mix"]
    np.testing.assert_allclose(fitted, mix, atol=1e-4)


def test_honda_stays_bounded_where_noise_cancels_the_divisor():
    samples = np.tile([[0.01, 0.02], [-0.02, 1e-6]], (10, 11))[: SHAPE[0]]
    assert np.abs(honda(Mosaic.from_samples(samples, "wrgb"))).max() < 0.031


def test_an_unknown_reading_is_refused(scene):
    with pytest.raises(InputError, match="eq16"):
        park2016(cfabench.capture(scene, "wrgb"), reading="eq17")


@pytest.mark.parametrize("space", [lambda x: x, jax.jit(srgb.decode)], ids=["encoded", "linear"])
def test_no_mix_of_r_g_and_b_explains_the_leaky_white(photo, space):
    mosaic = LeakyWhite().capture(jnp.asarray(photo), WRGB, "clean", 0, {})
    white = np.asarray(space(np.asarray(mosaic.samples)[::2, ::2])).ravel()
    colours = np.asarray(space(photo[::2, ::2])).reshape(-1, 3)
    mix = np.linalg.lstsq(colours, white, rcond=None)[0]
    assert np.abs(colours @ mix - white).max() > 0.02
    plain = cfabench.capture(photo, "wrgb")
    np.testing.assert_array_equal(mosaic.samples[1::2], plain.samples[1::2])


def test_a_halved_mosaic_takes_its_truth_and_its_samples_from_the_cells(photo):
    photo = photo[:45, :49]
    truth = np.dstack([photo[:44:2, 1::2, 0], photo[1::2, 1::2, 1], photo[1::2, :48:2, 2]])
    protocol = HalvedMosaic("resampled")
    mosaic = protocol.capture(photo, WRGB, "clean", 0, {})
    expected = np.array(cfabench.capture(truth, "wrgb").samples)
    expected[::2, ::2] = photo[:44:4, :48:4].mean(axis=-1)
    np.testing.assert_allclose(mosaic.samples, expected, atol=1e-6)

    darker = 0.9 * truth
    decibels = -10 * np.log10(np.mean((0.1 * truth) ** 2))
    assert protocol.scorer(photo)({"rgb": darker}, mosaic)["cpsnr"] == pytest.approx(decibels, 1e-4)
    doubled = np.pad(darker.repeat(2, 0).repeat(2, 1), ((0, 1), (0, 1), (0, 0)))
    scores = HalvedMosaic("downscaled").scorer(photo)({"rgb": doubled}, mosaic)
    assert scores["cpsnr"] == pytest.approx(decibels, 1e-4)


def test_error_maps_turn_white_at_1_and_green_at_10():
    assert paint(np.array([0.99, 1, 9.9, 10])).tolist() == [[0] * 3, [1] * 3, [1] * 3, [0, 0.8, 0]]


def results(park_on_b, dataset="kodak", printed=None):
    """Honda scores 30 throughout; park2016 scores 33 on image a."""
    values = {"honda": (30, 30), "honda_edge": (29, 29), "park2016": (33, park_on_b)}
    values["park2016[reading=white_sum]"] = printed or values["park2016"]
    rows = [
        {"group": group, "metric": metric, "algorithm": method, "image": image, "value": value}
        | {"seed": 0, "noise": "clean"}
        for group in views.PROTOCOLS
        for metric in views.METRICS
        for method, pair in values.items()
        for image, value in zip("ab", pair, strict=True)
    ]
    return Results(dataset, [], cells=pd.DataFrame(rows))


def test_tables_give_improvement_rates_and_mark_the_papers_row():
    cpsnr, _, scielab = (table.frame.set_index("image") for table in views.tables(results(36)))
    assert cpsnr[views.RATE].tolist() == pytest.approx([10, 20, 15, 22.3594])
    assert scielab.loc["a", views.RATE] == pytest.approx(-10)
    assert "other data" in cpsnr.index[-1]
    assert next(views.tables(results(36, "samples"))).frame["image"].tolist() == ["a", "b", "mean"]


@pytest.mark.parametrize(
    ("score", "verdict"), [(33.1, "holds"), (31, "inconclusive"), (np.nan, "untestable")]
)
def test_two_images_decide_the_headline_only_if_they_agree_closely(score, verdict):
    assert next(views.claims(results(score))).verdict == verdict


def test_the_rescaling_of_w_is_a_choice_like_any_other():
    claim = next(views.claims(results(33.1, printed=(27, 27.1))))
    assert (claim.verdict, claim.tally) == ("depends", "holds under 1 of 2 choices")
    assert claim.cause.endswith("It holds with W scaled down; it fails with W as printed.")


def test_a_sweep_shows_a_gap_where_a_cell_failed():
    rows = [
        {"group": "contribution", "parameter.contribution": share, "metric": metric, "value": value}
        for metric in views.METRICS
        for share, value in [(0.7, 30), (0.7, 32), (0.2, 35), (0.2, np.nan)]
    ]
    table, _ = views.contribution(Results("kodak", [], cells=pd.DataFrame(rows)))
    np.testing.assert_array_equal(table.frame[["A", "CPSNR (dB)"]], [[0.2, np.nan], [0.7, 31]])


def test_each_protocol_counts_the_images_on_which_park2016_leads():
    frame = next(views.protocols(results(29))).frame
    assert len(frame) == len(views.METRICS) * len(views.PROTOCOLS)
    assert frame.loc[0, ["honda", "park2016", "ahead on"]].tolist() == ["30.00", "31.00", "1 of 2"]
