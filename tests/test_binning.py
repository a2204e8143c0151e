"""Binning, against hand calculations; and `fusion`, which reads binned RGBW."""

import json

import numpy as np
import pytest

import cfabench
from cfabench import InputError, metrics
from cfabench.imaging import srgb
from cfabench.methods.external.exchange import write_mosaic
from cfabench.patterns import FURTHER, NAMED, get_pattern
from cfabench.sensor.binning import bins_of
from cfabench.sensor.spectral import colorimetry, scenes
from cfabench.sensor.spectral.camera import capture_scene
from cfabench.sensor.spectral.model import get_camera

CAMERA = {"source": "stand_in", "illuminant": "D65", "read_noise": 4, "bits": 16}
GREY = scenes.neutral(np.full((96, 128), 0.18))
JOINED = {"quad_bayer": 4, "nona_bayer": 9, "compton": 2}


def electrons_per_lux(letters):
    """On 18% grey, in pixels of 2 µm at f/2 for 0.03 s."""
    curves = get_camera(CAMERA).curves
    return 0.18 * 0.03 / 4 * np.array([curves[c] @ colorimetry.photon_flux("D65") for c in letters])


def test_which_patterns_bin_and_into_what():
    found = {name: bins for name in NAMED | FURTHER if (bins := bins_of(get_pattern(name)))}
    planes = {
        n: (b.side, "/".join(b.pattern.tile), b.pattern.has_white_plane) for n, b in found.items()
    }
    assert planes == {
        "quad_bayer": (2, "GR/BG", False),
        "nona_bayer": (3, "GR/BG", False),
        "compton": (2, "BG/GR", True),
        "mipi_rgbw": (2, "GB/RG", True),
        "hamilton": (2, "RRGG/RRGG/GGBB/GGBB", True),
        "kaizu": (2, "RGB/GBR/BRG", True),
    }


@pytest.mark.parametrize("name", ["bayer", "sony_rgbw", "random_rgbw", "RGGR/GRRG/GBBG/BGGB"])
def test_a_pattern_that_cannot_bin_says_so(name, photo):
    with pytest.raises(InputError, match="cannot bin"):
        cfabench.capture(photo, name, "3lux", camera={**CAMERA, "binning": "charge"})


@pytest.mark.parametrize("kind", ["charge", "digital"])
@pytest.mark.parametrize("name", JOINED)
def test_joined_charge_is_read_once_and_added_numbers_each(name, kind):
    mosaic = capture_scene(GREY, name, 4, **CAMERA, binning=kind)
    side = 3 if name == "nona_bayer" else 2
    assert mosaic.shape == (96 // side, 128 // side) and mosaic.pattern.belongs_to("bayer")
    assert (mosaic.white_plane is not None) == (name == "compton")
    for plane, read in filter(lambda pair: pair[0], [(mosaic, "G"), (mosaic.white_plane, "W")]):
        samples = np.asarray(plane.samples)[np.asarray(plane.mask(read))]
        signal = JOINED[name] * 4 * electrons_per_lux(read)[0]
        relative = (signal + 4**2 * (JOINED[name] if kind == "digital" else 1)) / signal**2
        mean = 0.18 * float(plane.exposure(read))
        assert samples.mean() == pytest.approx(mean, rel=0.03)
        assert samples.var() / mean**2 == pytest.approx(relative, rel=0.12)
        assert plane.noise_variance(read, mean) / mean**2 == pytest.approx(relative, rel=0.005)


@pytest.mark.parametrize("kind", ["charge", "digital"])
@pytest.mark.parametrize("name", JOINED)
def test_binned_snr10_is_the_hand_calculation(name, kind):
    found, pattern = metrics.sensitivity(name, **CAMERA, binning=kind), get_pattern(name)
    joined = JOINED[name]
    signal = joined * found.snr10_lux * electrons_per_lux(pattern.channels)
    variances = (signal + 4**2 * (joined if kind == "digital" else 1)) / signal**2
    # Four binned pixels hold one R, two G and one B, and under compton four W beside them.
    luma = np.array([0.299, 0.587, 0.114]) @ found.matrix
    counts = [1, 2, 1, 4][: len(luma)]
    assert 1 / np.sqrt(luma**2 @ (variances / counts)) == pytest.approx(10, rel=1e-3)
    if name != "nona_bayer":
        assert found.snr10_binned_lux == pytest.approx(found.snr10_lux)


def test_scaling_down_afterwards_is_digital_binning_and_charge_needs_less_light():
    bayer, charge = (metrics.sensitivity(name, **CAMERA) for name in ("bayer", "quad_bayer"))
    digital = metrics.sensitivity("quad_bayer", **CAMERA, binning="digital")
    assert bayer.snr10_binned_lux == pytest.approx(digital.snr10_binned_lux, rel=1e-4)
    assert charge.snr10_binned_lux < 0.7 * digital.snr10_binned_lux


@pytest.mark.parametrize("kind", ["charge", "digital"])
def test_under_crosstalk_both_planes_are_flat_on_grey_and_clip_at_their_white_level(kind):
    camera = {**CAMERA, "binning": kind, "crosstalk": 0.3, "full_well": 4e6}
    mosaic = capture_scene(GREY, "compton", 1e6, **camera)
    blinded = capture_scene(GREY, "compton", 1e6, **camera, exposure_rule="fixed", f_number=0.5)
    for plane, full in ((mosaic, blinded), (mosaic.white_plane, blinded.white_plane)):
        np.testing.assert_allclose(plane.levelled(), 0.18, rtol=0.01)
        np.testing.assert_allclose(full.samples, full.per_pixel(full.white_levels), rtol=1e-6)


def test_a_file_of_a_binned_mosaic_has_its_plane_of_white(tmp_path):
    mosaic = capture_scene(GREY, "compton", 4, **CAMERA, binning="charge")
    paths = write_mosaic(mosaic, tmp_path, "a", "npy")
    np.testing.assert_array_equal(np.load(paths["white_plane"]), mosaic.white_plane.samples)
    assert json.loads(paths["calibration"].read_text())["white_plane"]["reads"] == ["W"]


def test_fusion_beats_the_network_on_the_bayer_plane_alone_in_dim_light(photo):
    camera = {"source": "stand_in", "binning": "charge"}
    mosaic = cfabench.capture(photo, "compton", "2lux", camera=camera)
    truth = srgb.encode(np.asarray(srgb.decode(photo)).reshape(48, 2, 64, 2, 3).mean(axis=(1, 3)))
    fused, alone = (cfabench.reconstruct(mosaic, name) for name in ("fusion", "learned"))
    assert metrics.cpsnr(truth, fused) > metrics.cpsnr(truth, alone) + 0.5
    with pytest.raises(InputError, match="bins along its diagonals"):
        cfabench.reconstruct(cfabench.capture(photo, "bayer"), "fusion")


@pytest.mark.slow
def test_a_run_scores_binned_results_and_names_the_pattern_that_cannot_bin(project):
    settings = "algorithms=bilinear", "patterns=quad_bayer,bayer", "noise=300lux"
    output = project.score(*settings, "camera={binning: digital}", "metrics=cpsnr,psnr_y")
    scores = project.scores()
    assert "The pattern bayer cannot bin" in output and set(scores["pattern"]) == {"quad_bayer"}
    assert (scores["status"] == "ok").all() and "psnr_y" in set(scores["metric"])
