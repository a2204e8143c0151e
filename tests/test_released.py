"""What was written against release 01ad4d0, and what it stored."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from project import ROOT, Project

import cfabench
from cfabench.engine.functions import find_function
from cfabench.engine.jobs import load_function

RELEASED = ROOT / "tests" / "released"
DOCUMENTED = {
    "bm3d": "denoise",
    "cli": "main",
    "estimation": "estimate_noise",
    "filters": "fill_bilinear",
    "fusion": "mertens",
    "metric_names": "METRICS",
    "protocol": "Protocol",
    "reference": "FORMAT_VERSION",
    "sensor": "capture",
    "spectral.camera": "capture_scene",
    "spectral.scenes": "photograph",
    "stages": "stored",
    "stencils": "stencil",
    "studies.artefacts": "Claim",
    "studies.views": "per_image",
}


@pytest.mark.parametrize(("module", "name"), DOCUMENTED.items())
def test_a_documented_import_gives_the_one_object(module, name):
    found = getattr(importlib.import_module(f"cfabench.{module}"), name)
    if hasattr(found, "__module__"):
        assert getattr(sys.modules[found.__module__], name) is found
        assert sys.modules[found.__module__].__name__ == found.__module__


@pytest.mark.parametrize("file", sorted((RELEASED / "studies").iterdir()), ids=lambda f: f.stem)
def test_every_make_of_a_released_study_is_found(file):
    study = yaml.safe_load(file.read_text("utf-8"))
    protocols = [group.get("protocol", {}) for group in study["cells"].values()]
    for entry in (*protocols, *study.get("views", []), *study.get("experiments", [])):
        if "make" in entry:
            assert load_function(entry["make"]) is load_function(find_function(entry["make"]))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["cfabench.reference", "nowhere"], "holds no finished run"),
        (["cfabench.algorithms.universal.fit_lmmse", "--help"], "lmmse's statistics"),
    ],
)
def test_a_released_module_still_runs_as_a_program(words, said, here):
    ended = subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True)
    assert said in ended.stdout + ended.stderr


@pytest.mark.parametrize("pattern", ["bayer", "random_rgbw", "rwb_dual"])
@pytest.mark.parametrize("noise", ["clean", "20db", "100e", "10lux"])
def test_a_released_condition_gives_the_releases_mosaic(photo, pattern, noise):
    mosaic = cfabench.capture(photo[:16, :24], pattern, noise, 3, camera={"source": "stand_in"})
    with np.load(RELEASED / "mosaics.npz") as released:
        for field in ("samples", "second_read", "weights", "exposures", "read_variances"):
            if (found := getattr(mosaic, field)) is not None:
                expected = released[f"{pattern} {noise} {field}"]
                np.testing.assert_allclose(found, expected, rtol=1e-6, atol=3e-7)


def test_a_project_of_the_release_runs_to_the_same_scores_and_keeps_its_cells(tmp_path):
    shutil.copytree(RELEASED / "project", tmp_path, dirs_exist_ok=True)
    project = Project(tmp_path, images=())
    project.environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    released, study = project.scores(study="mine"), tmp_path / "results" / "photos" / "mine"
    claims = pd.read_csv(study / "claims.csv")[["claim", "reproduced"]]
    # Spoilt, so that a run which took them for its own would show it.
    cells = list(tmp_path.glob("results/photos/cells/*/*.json"))
    for cell in cells:
        cell.write_text(cell.read_text().replace('"cpsnr": ', '"cpsnr": 9'))
    stored = [cell.read_text() for cell in cells]
    (study / "table1.md").write_text("")

    project.cfabench("run", "mine")
    pd.testing.assert_frame_equal(project.scores(study="mine"), released, rtol=1e-3)
    pd.testing.assert_frame_equal(pd.read_csv(study / "claims.csv")[list(claims)], claims)
    assert "smooth\\[amount=0.25,balance=True\\]" in (study / "table1.md").read_text()
    assert len(cells) == 18 and [cell.read_text() for cell in cells] == stored
