"""The lens and the pixel's aperture, against the Airy pattern."""

import numpy as np
import pytest
from cfabench.papers.datasheet.charts import reflectance
from scipy import optimize, signal, special

from cfabench import metrics
from cfabench.sensor.spectral import scenes
from cfabench.sensor.spectral.camera import filter_wheel
from cfabench.sensor.spectral.grid import WAVELENGTHS
from cfabench.sensor.spectral.lens import focused
from cfabench.sensor.spectral.settings import get_settings

EDGE = reflectance("edge", 2)[96:-96, 160:-160]


def by_hand(frequency, nanometres, pitch, f_number):
    """The overlap of two shifted pupils, times the transfer of a square pixel."""
    angle = np.arccos(min(frequency * nanometres / 1000 * f_number / pitch, 1))
    return (2 * angle - np.sin(2 * angle)) / np.pi * np.sinc(frequency)


def edge_through(response, spectrum=None, **camera):
    scene = scenes.neutral(EDGE, 2)
    if spectrum is not None:
        scene = scenes.Scene(spectrum[None], scene.paint, detail=2)
    image = focused(scene, np.asarray(response, float)[None], get_settings(camera))
    return metrics.slanted_edge_mtf(np.asarray(image)[0])


@pytest.mark.parametrize(
    ("nanometres", "pitch", "f_number"),
    [(550, 0.56, 1.8), (550, 0.8, 1.8), (550, 0.8, 2.8), (550, 3, 1.6), (450, 1, 2), (850, 1, 2)],
)
def test_an_edge_has_the_closed_form_of_diffraction_and_the_aperture(nanometres, pitch, f_number):
    curve = edge_through(nanometres == WAVELENGTHS, pixel_pitch=pitch, f_number=f_number)
    lens = nanometres, pitch, f_number
    half = optimize.brentq(lambda frequency: by_hand(frequency, *lens) - 0.5, 0, 1)
    assert curve.falls_to(0.5) == pytest.approx(half, rel=0.03)
    assert np.interp(0.5, *curve) == pytest.approx(by_hand(0.5, *lens), abs=0.01)


@pytest.mark.parametrize("nanometres", [450, 650])
def test_a_broad_filter_blurs_a_colour_by_the_colours_own_wavelength(nanometres):
    broad = (WAVELENGTHS >= 420) & (WAVELENGTHS <= 680)
    curve = edge_through(broad, 1.0 * (nanometres == WAVELENGTHS), pixel_pitch=0.8, f_number=1.8)
    assert np.interp(0.25, *curve) == pytest.approx(by_hand(0.25, nanometres, 0.8, 1.8), abs=0.015)


def test_a_photograph_is_convolved_with_the_airy_pattern_and_gets_no_second_aperture():
    # At f/8 the lens passes nothing near Nyquist, so the sampled Airy pattern is exact.
    image = np.zeros((96, 128))
    image[45:50, 60:66] = np.random.default_rng(0).random((5, 6))
    scale = np.pi * 1 / (0.55 * 8)
    radii = np.maximum(np.hypot(*np.mgrid[-40:41, -40:41]), 1e-9) * scale
    airy = (2 * special.j1(radii) / radii) ** 2 * scale**2 / (4 * np.pi)
    settings = get_settings({"pixel_pitch": 1, "f_number": 8})
    found = focused(scenes.neutral(image), 1.0 * (WAVELENGTHS == 550)[None], settings)[0]
    np.testing.assert_allclose(found, signal.fftconvolve(image, airy, "same"), atol=5e-4)


def test_lens_blur_multiplies_the_transfer_by_a_gaussians():
    sharp, soft = (edge_through(WAVELENGTHS == 550, lens_blur=blur) for blur in (0, 0.8))
    gaussian = np.exp(-2 * (np.pi * 0.8 * sharp.frequencies) ** 2)
    np.testing.assert_allclose(soft.values[:100], (sharp.values * gaussian)[:100], atol=0.005)


def test_one_chart_under_two_lenses_gives_two_images():
    scene = scenes.neutral(EDGE, 2)
    fast, slow = (filter_wheel(scene, source="stand_in", f_number=n) for n in (2, 8))
    assert metrics.mtf50(slow) < 0.7 * metrics.mtf50(fast)
