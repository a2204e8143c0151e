"""Other people's programs and weights, and what happens to a method whose needs are missing."""

import json
import os
import runpy
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pandas as pd
import pytest

import cfabench
from cfabench.commands.cli import main
from cfabench.imaging import srgb
from cfabench.methods.registry import discover, get_method
from cfabench.patterns import BAYER_PHASES

PROGRAMS = ("libraw_ahd", "rawtherapee_amaze")
EXTRAS = ("demosaicnet", *PROGRAMS)
NEEDS_A_TOOL = 'requires={"program:the-tool": "get the-tool"}'


def rgb_of(mosaic, name):
    if missing := get_method(name).missing:
        pytest.skip(missing)
    return np.asarray(cfabench.reconstruct_planes(mosaic, name)["rgb"])


def at_sites(rgb, mosaic):
    return np.take_along_axis(rgb, np.asarray(mosaic.channel_map)[..., None], axis=2)[..., 0]


@pytest.mark.slow
@pytest.mark.parametrize("phase", BAYER_PHASES)
@pytest.mark.parametrize(("name", "tolerance"), [("libraw_ahd", 2e-5), ("rawtherapee_amaze", 1e-3)])
def test_a_program_keeps_the_measured_samples_even_past_black_and_white(
    name, tolerance, phase, photo
):
    scene = photo[:51, :37] * 1.6 - 0.2
    channels = cfabench.capture(photo[:51, :37], phase).channel_map
    mosaic = cfabench.Mosaic.from_samples(
        at_sites(scene, SimpleNamespace(channel_map=channels)), phase
    )
    assert mosaic.samples.min() < -0.1 and mosaic.samples.max() > 1.1
    rgb = rgb_of(mosaic, name)
    np.testing.assert_allclose(at_sites(rgb, mosaic), mosaic.samples, atol=tolerance)
    assert np.mean((rgb - scene) ** 2) < np.mean((rgb_of(mosaic, "bilinear") - scene) ** 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_takes_a_dim_frame_of_one_tile(name):
    scene = np.broadcast_to(np.float32([0.3, 0.2, 0.1]), (2, 2, 3))
    np.testing.assert_allclose(rgb_of(cfabench.capture(scene, "bayer"), name), scene, atol=3e-4)


@pytest.fixture
def authors_networks(monkeypatch):
    """The author's own PyTorch code, given the one function that it wants of old setuptools."""
    if missing := get_method("demosaicnet").missing:
        pytest.skip(missing)
    folder = Path(metadata.distribution("demosaicnet").locate_file("demosaicnet"))
    stand_in = SimpleNamespace(resource_filename=lambda _, name: folder / name)
    monkeypatch.setitem(sys.modules, "pkg_resources", stand_in)
    return runpy.run_path(str(folder / "modules.py"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "top", "left"),
    [("GRBG", 0, 0), ("RGGB", 0, 1), ("BGGR", 1, 0), ("GBRG", 1, 1), ("xtrans", 0, 0)],
)
def test_demosaicnet_agrees_with_its_authors_code(pattern, top, left, authors_networks, photo):
    import torch

    mosaic = cfabench.capture(photo[:75, :80], pattern)
    samples, channels = np.asarray(mosaic.samples), np.asarray(mosaic.channel_map)
    sparse = np.stack([samples * (channels == channel) for channel in range(3)])
    network, reach = ("XTransDemosaick", 12) if pattern == "xtrans" else ("BayerDemosaick", 31)
    with torch.no_grad():
        seen = torch.from_numpy(sparse[None, :, top : top + 74, left : left + 74])
        theirs = authors_networks[network]()(seen)[0].permute(1, 2, 0).numpy()
    rgb = rgb_of(mosaic, "demosaicnet")
    ours = rgb[top + reach : top + 74 - reach, left + reach : left + 74 - reach]
    np.testing.assert_allclose(ours, theirs, atol=1e-4)
    assert cfabench.metrics.cpsnr(photo[:75, :80], rgb) > 30  # so the margins keep the phase too


@pytest.mark.slow
def test_demosaicnet_sees_linear_light_as_srgb(photo):
    encoded = cfabench.capture(photo[:75, :80], "GRBG")
    decode = jax.jit(srgb.decode)
    linear = encoded.replace(samples=decode(encoded.samples), linear=True)
    expected = decode(rgb_of(encoded, "demosaicnet"))
    np.testing.assert_allclose(rgb_of(linear, "demosaicnet"), expected, atol=1e-4)


@pytest.mark.parametrize("name", EXTRAS)
def test_an_extra_runs_only_by_name_and_yields_that_name_to_a_users_method(name, here):
    assert get_method(name).only_by_name
    Path("algorithms").mkdir()
    Path("algorithms/mine.py").write_text(f"@algorithm(name='{name}')\ndef mine(mosaic): ...\n")
    assert get_method(name).function == "mine"


def test_a_missing_need_is_told_with_its_command_by_the_library_and_the_commands(
    project, here, capsys, photo
):
    needs = '{"package:no-such-package": "pip install it", "package:NumPy": "pip install numpy"}'
    project.plugin("needy", traits=f"requires={needs}")
    told = "needs the package no-such-package. Install with: pip install it"
    with pytest.raises(cfabench.InputError, match=f"'needy' {told}$"):
        cfabench.reconstruct(cfabench.capture(photo, "bayer"), "needy")
    np.save("raw.npy", photo[..., 0])
    with pytest.raises(SystemExit, match="2"):
        main(["demosaic", "raw.npy", "--pattern", "bayer", "--algorithm", "needy", "-o", "a.png"])
    assert told in capsys.readouterr().err
    main(["list"])
    assert told in capsys.readouterr().out
    main(["list", "--json"])
    listed = {m["name"]: m["missing"] for m in json.loads(capsys.readouterr().out)["algorithms"]}
    assert (listed["needy"], listed["malvar"]) == (told, "")


@pytest.mark.parametrize("needs", ['["torch"]', '{"torch": "pip"}', '{"package:torch": ""}'])
def test_needs_in_another_form_break_only_their_method_and_say_the_form(needs, project, here):
    project.plugin("needy", traits=f"requires={needs}")
    assert "package:NAME or program:NAME" in discover()["needy"].broken


@pytest.mark.slow
def test_a_run_skips_a_method_until_its_program_is_there_and_reruns_it_when_that_changes(project):
    project.without_plots()
    project.plugin("needy", traits=NEEDS_A_TOOL)
    project.plugin("plain")
    project.environment["PATH"] += f"{os.pathsep}{project.folder / 'bin'}"
    told = "was skipped, as it needs the program the-tool. Install with: get the-tool"
    assert f"needy {told}" in project.leaderboard("algorithms=needy", status=2)

    assert f"needy {told}" in project.leaderboard("algorithms=needy,plain")
    empty = pd.read_csv(project.folder / "results/photos/leaderboard/empty.csv")
    assert empty[["algorithm", "reason"]].to_numpy().tolist() == [["needy", told]]
    assert set(project.calls()) == {"plain"}

    for version, scored in [("1", 1), ("1", 0), ("2", 1)]:
        project.write("bin/the-tool", version).chmod(0o755)
        ran = project.rescore("algorithms=needy")
        assert "skipped" not in ran.said and ran.jobs["score"] == scored
