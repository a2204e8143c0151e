"""The MIPI challenge's scoring, against closed forms and plain versions, and the study on it."""

import math
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from cfabench.papers.remosaic import tables
from cfabench.papers.remosaic.challenge import develop, kld, scorer
from cfabench.papers.remosaic.pairs import score_pairs
from cfabench.papers.remosaic.simulation import CAMERA, Simulated, balanced_scene, true_bayer
from colour_demosaicing import demosaicing_CFA_Bayer_Menon2007
from hypothesis import given
from hypothesis import strategies as st
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from cfabench import InputError, MethodError, metrics
from cfabench.config.loader import load_config
from cfabench.io.paths import STUDIES
from cfabench.patterns import get_pattern
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.spectral.settings import presets
from cfabench.studies.context import Lab, Results

RGBW = get_pattern("mipi_rgbw")
SMALL = np.s_[40:72, 40:88]


def plain_isp(counts):
    linear = np.clip((counts.astype(float) - 64) / 959, 0, 1)
    # Mirrored first, as the peer treats edges in another way.
    rgb = demosaicing_CFA_Bayer_Menon2007(np.pad(linear, 12, "reflect"), "GBRG")[12:-12, 12:-12]
    balanced = np.minimum(np.clip(rgb, 0, 1) * (1.451, 1, 1.502), 1)
    light = np.clip(np.einsum("ij,hwj->hwi", CAMERA.matrix, balanced), 0, 1)
    return np.floor(255 * light ** (1 / 2.2))


def write_pairs(folder, image, tile=RGBW):
    """Two scenes, laid out as the challenge's training set is."""
    random = np.random.default_rng(0)

    def save(name, content):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)

    def frame(samples):
        counts = np.clip(np.rint(64 + 959 * samples), 0, 1023)
        return np.array([*samples.shape[::-1], *counts.ravel()], "<u2").tobytes()

    values = {"r_gain": 1.451, "b_gain": 1.502}
    values |= {f"ccm_{row}{column}": v for (row, column), v in np.ndenumerate(CAMERA.matrix)}
    xml = "".join(f"<{name}>{value}</{name}>" for name, value in values.items())
    for number, scene in enumerate((image, image[::-1]), 1):
        name, camera = f"rgbw_{number:03}_fullres", balanced_scene(scene) / CAMERA.gains
        planes = np.dstack([camera, 0.7 * camera.sum(axis=2)])
        rgbw, bayer = (
            np.take_along_axis(planes, pattern.channel_map(*scene.shape[:2])[..., None], 2)[..., 0]
            for pattern in (tile, get_pattern("GBRG"))
        )
        save(f"GT_bayer/train_bayer_full_gt/{name}.bin", frame(bayer))
        save(f"ImgInfo/train_RGBW_full_imgInfo/{name}.xml", f"<imgInfo>{xml}</imgInfo>".encode())
        for gain, deviation in ((0, 0), (24, 0.01), (42, 0.04)):
            noisy = rgbw + random.normal(0, deviation, rgbw.shape)
            save(f"input/train_RGBW_full_input_{gain}dB/{name}_{gain}db.bin", frame(noisy))


def scored(folder, pattern="mipi_rgbw", algorithms=("interpolate",)):
    settings = {"pattern": pattern, "demosaicer": "menon", "algorithms": algorithms}
    return score_pairs(Lab("none", []), pairs=str(folder), **settings)


def test_kld_of_two_flat_frames_has_its_closed_form():
    dark, bright = (np.full((20, 40), level, np.uint16) for level in (0, 1023))
    assert kld(dark, dark) == 0
    assert kld(dark, bright) == pytest.approx((1 - 1 / 200) * math.log(200))
    bright[1::2] = bright[:, 1::2] = 0
    assert kld(dark, bright) == pytest.approx((1 - 1 / 200) * math.log(200) / 4)


@given(st.integers(0, 2**16), st.integers(2, 1024), st.integers(2, 31))
def test_kld_agrees_with_a_plain_version(seed, levels, side):
    first, second = np.random.default_rng(seed).integers(0, levels, (2, side, 30), np.uint16)
    total = 0
    for row, column in np.ndindex(2, 2):
        one, other = (Counter(f[row::2, column::2].ravel().tolist()) for f in (first, second))
        for level in range(1024):
            p, q = (counts.get(level, 1) / counts.total() for counts in (one, other))
            total += p * math.log(p / q) + q * math.log(q / p)
    assert kld(first, second) == pytest.approx(total / 8)


@pytest.mark.parametrize(
    ("red", "green", "blue", "expected"),
    [
        (0, 30, 64, (0, 0, 0)),
        # Balanced: 0.3026, 0.3128 and 0.1566. After the matrix: 0.3132, 0.3546 and 0.0473.
        (264, 364, 164, (150, 159, 63)),
        # R clips before the matrix, which then gives 1.8140, 0.1691 and less than 0.
        (1000, 364, 164, (255, 113, 0)),
    ],
)
def test_the_isp_gives_a_flat_colour_as_worked_by_hand(red, green, blue, expected):
    counts = np.tile(np.uint16([[green, blue], [red, green]]), (16, 24))
    assert (develop(counts, CAMERA, "menon") == expected).all()


def test_the_isp_and_the_scores_agree_with_peers(photo):
    truth = true_bayer(photo[SMALL])
    noisy = balanced_scene(photo[SMALL]) + np.random.default_rng(0).normal(0, 0.01, (32, 48, 3))
    channels = get_pattern("GBRG").channel_map(32, 48)[..., None]
    samples = np.take_along_axis(noisy / CAMERA.gains, channels, 2)[..., 0]
    reference, test = plain_isp(truth), plain_isp(np.rint(64 + 959 * samples))
    # A tie between directions may fall either way.
    assert np.mean(develop(truth, CAMERA, "menon") == reference) > 0.99

    scores = scorer(truth, CAMERA, "menon")(noisy)
    psnr = peak_signal_noise_ratio(reference, test, data_range=255)
    lumas = [np.rint(each @ (0.299, 0.587, 0.114)) for each in (reference, test)]
    gaussian = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
    assert scores["psnr"] == pytest.approx(psnr, abs=0.02)
    assert scores["ssim_y"] == pytest.approx(structural_similarity(*lumas, **gaussian), abs=3e-4)


def test_with_lpips_the_score_is_the_challenges_product(photo, monkeypatch):
    monkeypatch.setitem(vars(metrics), "lpips", lambda reference, test: 0.25)
    found = scorer(true_bayer(photo), CAMERA, "menon", "lpips")(0.9 * balanced_scene(photo))
    expected = found["psnr"] * found["ssim_y"] * 2 ** (1 - 0.25 - found["kld"])
    assert found["lpips"] == 0.25 and found["score"] == pytest.approx(expected)


def test_the_true_scene_scores_perfectly(photo):
    scores = Simulated().scorer(photo[SMALL])({"rgb": balanced_scene(photo[SMALL])}, None)
    assert scores == {"psnr": math.inf, "ssim_y": 1, "kld": 0}


def test_the_studys_noise_is_the_phone_presets_at_the_three_gains():
    study = yaml.safe_load((STUDIES / "remosaic" / "study.yaml").read_text("utf-8"))
    phone = presets()["phone"]
    group = study["cells"]["main"]
    assert study["views"][0]["options"]["full_well"] == phone["full_well"][0]
    for noise, gain in zip(group["noise"], (0, 24, 42), strict=True):
        electrons = phone["full_well"][0] / 10 ** (gain / 20)
        assert get_condition(noise).level == pytest.approx(electrons, rel=2e-4)
        grey = np.full((128, 128, 3), 0.5, np.float32)
        mosaic = Simulated().capture(grey, RGBW, noise, 0, group["sensor"])
        green = np.asarray(mosaic.samples[mosaic.mask("G")])
        np.testing.assert_allclose(959 * green, np.rint(959 * green), atol=1e-3)
        variance = (green.mean() * electrons + phone["read_noise"][0] ** 2) / electrons**2
        assert green.var() == pytest.approx(variance, rel=0.1)
        assert mosaic.noise_variance("G", green.mean()) == pytest.approx(variance, rel=0.02)


def test_pairs_in_another_phase_are_refused_with_their_tile_and_scored_under_it(here, photo):
    tile = "WRWG/RWGW/WGWB/GWBW"
    write_pairs(here, photo[SMALL], get_pattern(tile))
    with pytest.raises(InputError, match=f"Add pattern: {tile} "):
        list(scored(here))
    _, table = scored(here, tile)
    assert table.frame["PSNR"].iloc[0] > 27


def test_a_method_that_fails_on_pairs_leaves_gaps_beside_the_rest(here, photo):
    write_pairs(here, photo[SMALL])
    artefacts = scored(here, algorithms=["malvar", "interpolate"])
    _, table = next(artefacts), next(artefacts)
    assert table.frame.set_index("algorithm")["KLD"].isna().tolist() == [True, False] * 3
    with pytest.raises(MethodError, match=r"malvar on rgbw_001_fullres_0db\.bin: .* takes only"):
        next(artefacts)


@pytest.mark.parametrize(
    ("files", "spoil", "cause"),
    [
        ("*001*.xml", Path.unlink, "has no rgbw_001_fullres.xml"),
        ("*001*.xml", lambda path: path.write_text("<imgInfo>"), "cannot be read"),
        ("*001*.xml", lambda path: path.write_text("<imgInfo/>"), "a value is missing"),
        ("*fullres.bin", Path.unlink, "holds no input with its true frame"),
        ("*001*_0db.bin", lambda path: shutil.copy(path, "."), "have one name"),
        ("*001*_0db.bin", lambda path: np.uint16([1, 1, 99]).tofile(path), "frames of one size"),
        ("*001*_0db.bin", lambda path: np.uint16([1, 1, 4095]).tofile(path), "10-bit"),
    ],
)
def test_a_fault_in_the_pairs_is_named(files, spoil, cause, here, photo):
    write_pairs(here, photo[SMALL])
    for path in list(here.rglob(files)):
        spoil(path)
    with pytest.raises(InputError, match=cause):
        list(scored(here))


def test_a_folder_of_pairs_that_is_not_there_is_refused_before_any_job(here):
    with pytest.raises(InputError, match="gone is no folder"):
        load_config(entries=["remosaic={pairs: gone}"])


@pytest.mark.slow
def test_the_study_scores_simulated_captures_and_a_folder_of_pairs(project, photo):
    write_pairs(project.folder / "my pairs", photo[SMALL])
    settings = "dataset=photos", "algorithms=interpolate", "remosaic={pairs: my pairs}"
    project.cfabench("run", "remosaic", "--config", *settings)
    folder = project.folder / "results" / "photos" / "remosaic"
    for name in ("means", "pairs"):
        table = pd.read_csv(folder / f"{name}.csv")
        assert table["gain, dB"].tolist() == [0, 24, 42]
        assert table["PSNR"].is_monotonic_decreasing and table["SSIM"].is_monotonic_decreasing
        assert table["PSNR"][0] > 27 and (table["KLD"] > 0).all()
        text = (folder / f"{name}.md").read_text("utf-8")
        assert "LPIPS is left out" in text and ("are simulated" in text) == (name == "means")


def test_the_conclusion_names_the_best_and_claims_only_a_clear_lead():
    leads = {"6000e": [1.0, 1.1, 0.9], "47.66e": [-1.0, 0.3, 0.1]}
    cells = pd.DataFrame(
        {"group": "main", "metric": "psnr", "pattern": "mipi_rgbw", "noise": noise}
        | {"image": image, "algorithm": name, "value": 30 + lead * (name == "a")}
        for noise, each in leads.items()
        for image, lead in enumerate(each)
        for name in "ab"
    )
    results = Results("mine", [], cells=cells)
    _, _, bright, dim = tables.simulated(results, full_well=6000, demosaicer="menon")
    assert "a on mipi_rgbw has the best" in bright.text and "at a lead of −1.00" in bright.text
    assert "b on mipi_rgbw has the best" in dim.text and "not clearly different" in dim.text
