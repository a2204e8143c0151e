"""The spectral camera, against colour-science, closed forms and its own statistics."""

from dataclasses import fields

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants
from scipy.io import loadmat

import cfabench
from cfabench import InputError
from cfabench.config.camera import Camera
from cfabench.imaging import srgb
from cfabench.methods.reconstruction import render
from cfabench.patterns import NAMED, define_pattern, get_pattern
from cfabench.sensor.spectral import colorimetry, isetcam, readers, recovery, scenes
from cfabench.sensor.spectral.camera import capture_scene, filter_wheel
from cfabench.sensor.spectral.colorimetry import colour
from cfabench.sensor.spectral.curves import read_curves
from cfabench.sensor.spectral.grid import WAVELENGTHS
from cfabench.sensor.spectral.model import get_camera
from cfabench.sensor.spectral.settings import Settings, check, describe
from cfabench.sensor.spectral.transfer import photon_transfer

pytestmark = pytest.mark.filterwarnings("ignore:Aligning")

STAND_IN = {"source": "stand_in"}
SHAPE = (96, 128)
LIGHTS = {"daylight": 6000, "fluorescent": 5000, "incandescent": 3000}


def flat(reflectance, pattern, lux, **camera):
    scene = scenes.neutral(np.full(SHAPE, reflectance))
    return capture_scene(scene, pattern, lux, **STAND_IN, **camera)


def values(mosaic, read):
    plane = mosaic.second_read if read == "W_long" else mosaic.samples
    return np.asarray(plane)[np.asarray(mosaic.mask(read))]


@pytest.mark.parametrize("light", LIGHTS)
def test_a_light_has_one_lux_and_its_colour_temperature(light):
    spectrum = colour.SpectralDistribution(colorimetry.irradiance(light), WAVELENGTHS)
    assert colour.luminous_flux(spectrum) == pytest.approx(1, rel=2e-3)
    chromaticity = colour.XYZ_to_xy(colour.sd_to_XYZ(spectrum))
    assert colour.xy_to_CCT(chromaticity, "McCamy 1992") == pytest.approx(LIGHTS[light], rel=0.01)


@pytest.mark.parametrize("light", LIGHTS)
def test_electrons_equal_colour_sciences_integral(light):
    camera = get_camera({**STAND_IN, "illuminant": light, "f_number": 2.8, "pixel_pitch": 3})
    per_joule = WAVELENGTHS * 1e-9 / (constants.h * constants.c)
    curves = np.stack([camera.curves[letter] * per_joule for letter in "RWB"], axis=1)
    integrals = colour.msds_to_XYZ(
        colour.MultiSpectralDistributions(camera.chart.T, WAVELENGTHS),
        cmfs=colour.MultiSpectralDistributions(curves, WAVELENGTHS),
        illuminant=colour.SpectralDistribution(colorimetry.irradiance(light), WAVELENGTHS),
        k=100,  # with a k given, colour-science divides by 100
        method="Integration",
    )
    filters = dict(get_pattern("rwb").filters)
    ours = camera.chart @ camera.responses((letter, filters[letter]) for letter in "RWB").T
    np.testing.assert_allclose(ours, integrals * (3e-6) ** 2 / (4 * 2.8**2), rtol=1e-9)


@pytest.mark.parametrize(("gain", "read_noise"), [(0.4, 2.0), (2.5, 6.0)])
def test_photon_transfer_gives_back_gain_and_read_noise(gain, read_noise):
    found = photon_transfer(gain=gain, read_noise=read_noise)
    assert found.gain == pytest.approx(gain, rel=0.01)
    assert found.read_noise == pytest.approx(read_noise, rel=0.02)
    assert found.variances[-1] == 0


@given(st.tuples(*[st.floats(0, 1, width=32)] * 3))
def test_a_recovered_spectrum_is_not_negative_and_has_the_pixels_colour(rgb):
    pixel = np.float32(rgb).reshape(1, 1, 3)
    spectrum = np.asarray(recovery.paint(pixel, recovery.basis().T))[:, 0, 0]
    distribution = colour.SpectralDistribution(spectrum, WAVELENGTHS)
    shape = colour.SpectralShape(380, 780, 5)
    lit = colour.sd_to_XYZ(
        distribution, illuminant=colour.SDS_ILLUMINANTS["D65"], method="Integration", shape=shape
    )
    linear = colour.XYZ_to_sRGB(lit / 100, apply_cctf_encoding=False)
    assert spectrum.min() >= 0
    np.testing.assert_allclose(linear, srgb.decode(pixel)[0, 0], atol=1e-3)


@pytest.mark.parametrize(
    "pattern", [*NAMED, "CM/YG", define_pattern("own", tile="RE/GB", channels={"E": [0, 1, 0.5]})]
)
def test_a_mosaic_states_its_own_response_and_noise(pattern):
    mosaic = flat(0.4, pattern, 20)
    for read in mosaic.reads:
        samples, expected = values(mosaic, read), 0.4 * float(mosaic.response(read).sum())
        assert samples.mean() == pytest.approx(expected, rel=0.015)
        variance = float(mosaic.noise_variance(read, expected))
        assert samples.var() == pytest.approx(variance, rel=0.15)


def test_the_exposure_rules():
    by_colour = flat(0.9, "gindele", 1e4)
    assert (values(by_colour, "W") == by_colour.white_level("W")).all()
    assert min(by_colour.white_level(read) for read in "RGB") == pytest.approx(1)
    assert by_colour.shot_gains[1] == flat(0.9, "bayer", 1e4).shot_gains[1]

    unclipped = flat(0.9, "gindele", 1e4, exposure_rule="unclipped")
    assert values(unclipped, "W").mean() / unclipped.white_level("W") == pytest.approx(0.9, 1e-3)

    fixed = flat(0.9, "gindele", 1e6, exposure_rule="fixed")
    assert (fixed.samples == fixed.per_pixel(fixed.white_levels)).all()


def test_two_reads_share_the_exposure_and_not_their_noise():
    single, dual = flat(0.3, "rwb", 50), flat(0.3, "rwb_dual", 50, short_share=0.25)
    shares = [dual.exposure(read) / single.exposure("W") for read in ("W", "W_long")]
    assert shares == pytest.approx([0.25, 0.75])
    assert abs(np.corrcoef(values(dual, "W"), values(dual, "W_long"))[0, 1]) < 0.05


@pytest.mark.parametrize("name", ["bayer", "rccb"])
def test_gain_follows_the_light_so_that_rounding_decides_nothing_in_the_dark(name):
    phone = {"preset": "phone", "pixel_pitch": 0.8, "correction": False, "defects": 0}
    coarse, fine = (flat(0.18, name, 3, **phone, bits=bits) for bits in (10, 20))
    for read in coarse.reads:
        assert values(coarse, read).mean() == pytest.approx(values(fine, read).mean(), rel=0.01)
        assert values(coarse, read).std() == pytest.approx(values(fine, read).std(), rel=0.01)
    assert np.mean(values(flat(0.18, name, 3, **phone, gain="lowest"), "R") < 0.01) > 0.7


@given(st.floats(-2, 5), st.sampled_from(["bayer", "sony_rgbw", "rwb_dual"]))
def test_gain_never_clips_a_white_that_the_well_holds(log_lux, name):
    mosaic = flat(0.9, name, 10**log_lux, exposure_rule="unclipped")
    assert (mosaic.samples < mosaic.per_pixel(mosaic.white_levels)).all()


def test_infrared_counts_to_the_end_of_the_curves(tmp_path):
    nm = np.arange(400, 1101, 5)
    colours = [
        0.4 * np.exp(-0.5 * ((nm - peak) / 35) ** 2) + 0.2 * (nm > 780) for peak in (605, 535, 460)
    ]
    np.savetxt(tmp_path / "qe.csv", np.c_[nm, *colours], "%g", ",", header="nm,R,G,B", comments="")

    def green(band):
        passed = (nm < 650) + band * ((nm >= 830) & (nm <= 870))
        np.savetxt(
            tmp_path / f"{band}.csv", np.c_[nm, passed], "%g", ",", header="nm,T", comments=""
        )
        files = {"curves": tmp_path / "qe.csv", "ircut": tmp_path / f"{band}.csv"}
        return get_camera({**STAND_IN, **files, "illuminant": "A"}).responses()[1].sum()

    def planck(nanometres):
        return nanometres**-5.0 / np.expm1(1.4388e7 / (nanometres * 2856))

    band = np.arange(830, 871, 5)
    watts = planck(band) / (683 * planck(WAVELENGTHS) @ colorimetry.observer()[1])
    photons = watts @ (band * 1e-9 / (constants.h * constants.c))
    assert green(1) - green(0) == pytest.approx(0.2 * photons * 1e-12 / 4, rel=0.01)


def test_a_surface_keeps_its_last_reflectance_and_a_response_ends_with_its_data():
    to_780 = np.linspace(0.1, 0.5, 81)[None]
    scene = scenes.chart(to_780, 6)
    assert scene.seen_by((WAVELENGTHS == 900)[None])[0, 3, 3] == pytest.approx(0.5)
    assert scene.seen_by(np.full((1, 81), 1 / 81))[0, 3, 3] == pytest.approx(0.3)


@pytest.mark.slow
def test_the_dyes_have_the_shapes_of_isetcams(mirror):
    file = loadmat(mirror / "isetcam" / "CMY.mat")
    is_used = file["wavelength"].ravel() >= 400
    for letter, measured in zip("CYM", file["data"][is_used].T, strict=True):
        ours = np.interp(file["wavelength"].ravel()[is_used], WAVELENGTHS, colorimetry.dye(letter))
        np.testing.assert_allclose(ours, measured, atol=0.07)
    camera = get_camera({"source": "isetcam"})
    at_540 = WAVELENGTHS == 540
    assert camera.curve("Y", (1.0, 1.0, 0.0))[at_540] > 0.9 * camera.curves["G"][at_540]


def test_a_photograph_comes_back_in_its_own_colours(photo):
    mosaic = cfabench.capture(photo, "bayer", "1000lux", camera=STAND_IN)
    wheel = filter_wheel(scenes.photograph(photo), **STAND_IN)
    assert cfabench.metrics.cpsnr(photo, render(wheel, mosaic)) > 33
    assert cfabench.metrics.cpsnr(photo, srgb.encode(wheel)) < 30


def test_capture_is_seeded_and_traceable(photo):
    def samples(image, seed=0):
        return cfabench.capture(image, "rwb_dual", "10lux", seed, camera=STAND_IN).samples

    eager = samples(photo)
    assert (eager == samples(photo)).all()
    assert (eager != samples(photo, 1)).mean() > 0.5
    # test_sensor_flaws compiles the camera under these transforms, and checks its values.
    gradients = jax.vmap(jax.grad(lambda image: samples(image).mean()))
    assert jax.eval_shape(gradients, photo[None]).shape == (1, *photo.shape)


def test_a_cube_and_a_chart_of_the_same_spectra_agree(tmp_path):
    spectra = get_camera(STAND_IN).chart
    cube = np.kron(spectra.reshape(8, 12, -1), np.ones((6, 6, 1)))
    np.savez(tmp_path / "cube.npz", reflectance=cube[..., ::-1], wavelengths=WAVELENGTHS[::-1])
    from_cube, from_chart = (
        scene.seen_by(get_camera(STAND_IN).balanced())
        for scene in (scenes.cube(tmp_path / "cube.npz"), scenes.chart(spectra, 6))
    )
    np.testing.assert_allclose(from_cube, from_chart, atol=1e-5)


def test_the_dark_side_is_the_bright_one_five_stops_down():
    scene = scenes.bright_and_dark(get_camera(STAND_IN).chart, 12)
    image = scene.seen_by(get_camera(STAND_IN).balanced())[1]
    np.testing.assert_allclose(scene.means(image, "bright card"), 0.18, rtol=1e-5)
    bright, dark = (scene.means(image, f"{side} patches") for side in ("bright", "dark"))
    np.testing.assert_allclose(bright, 32 * dark, rtol=1e-5)


def test_the_star_has_its_spokes():
    star = np.asarray(scenes.resolution_chart().seen_by(np.ones((1, 1))))[0]
    angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    ring = star[(96 + 80 * np.sin(angles)).astype(int), (96 + 80 * np.cos(angles)).astype(int)]
    assert np.abs(np.fft.rfft(ring - ring.mean())).argmax() == 24


@pytest.mark.slow
def test_isetcams_files_agree_with_their_csv_copies(mirror):
    folder = mirror / "spectral"
    copies = read_curves(folder / "mt9v024_rgbw_qe.csv")
    for letter, curve in isetcam.curves().items():
        np.testing.assert_allclose(curve, copies[letter], atol=1e-5)
    ircut = readers.read_ircut(folder / "ircut_schott.csv")
    known = WAVELENGTHS < 1068
    np.testing.assert_allclose(isetcam.ircut()[known], ircut[known], atol=1e-5)
    by_column = readers.read_reflectances(folder / "colorchecker_sg.csv").reshape(12, 8, -1)
    np.testing.assert_allclose(isetcam.chart(), by_column.swapaxes(0, 1).reshape(96, -1), atol=1e-5)


def test_without_isetcam_the_stand_in_is_used_and_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CFABENCH_MIRROR", raising=False)
    assert "stand-in" in describe({})
    assert "stand-in" not in describe({"source": "isetcam"})
    with pytest.raises(InputError, match="set source to stand_in"):
        get_camera({"source": "isetcam", "f_number": 2.1})


def test_the_config_takes_exactly_the_cameras_settings():
    assert set(Camera.model_fields) == {field.name for field in fields(Settings)}


@pytest.mark.parametrize(
    ("camera", "message"),
    [
        ({"fnumber": 2}, "Did you mean 'f_number'"),
        ({"illuminant": "daylite"}, "Did you mean 'daylight'"),
        ({"exposure_time": "1/30"}, "not of type 'number'"),
        ({"read_noise": float("nan")}, "finite"),
        ({"short_share": 0.5}, "less than 0.5"),
        ({"gain": 1e-4}, "full well spans"),
        ({"curves_include_ircut": True}, "describes a file"),
        ({"curves": "absent.csv"}, "absent.csv: cannot be read"),
    ],
)
def test_bad_settings_are_named(camera, message):
    with pytest.raises(InputError, match=message):
        check(camera)
