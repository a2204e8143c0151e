"""What the two releases called 0.1.0 stored still opens.

released/30b964f.tar.xz is a project in which that commit ran `train`, the user's study `mine` and
the named run `first`. Its reports, its crops figure and its records of loaded files are left out.
released/project holds results of the earlier commit 01ad4d0.
"""

import json
import shutil
import tarfile
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
from cfabench.algorithms.universal.learned import load_weights
from project import Project

import cfabench
from cfabench.config.loader import load_config
from cfabench.engine.reference import reference_provenance
from cfabench.errors import InputError
from cfabench.fitting.learning import checkpoints, steps
from cfabench.fitting.learning.start import starting_weights
from cfabench.fitting.tools import training_settings
from cfabench.io.datasets import get_dataset, source_of
from cfabench.io.files import read_json, write_json
from cfabench.report.earlier import read_earlier
from cfabench.report.site import write_site
from cfabench.upgrade import FORMAT_VERSION, upgrade

RELEASED = Path(__file__).with_name("released")
CHECKPOINT = Path("results/train/checkpoint.npz")
WEIGHTS = "results/train/weights.npz"


@pytest.fixture
def stored(here):
    """The project of 30b964f, as the working folder."""
    with tarfile.open(RELEASED / "30b964f.tar.xz") as archive:
        archive.extractall(here, filter="data")
    return here


def provenance_in(folder):
    file = folder / "provenance.json"
    return upgrade("provenance", read_json(file), file)


def page_of(study):
    """Return the study as it is read, and its page in a new report."""
    provenance = provenance_in(study.parent)
    summary = read_earlier(study / "study.json", provenance["data_checksums"]["images"].values())
    write_site({study: summary}, Path("report"), provenance, "")
    return summary, Path("report", study.name, "index.html").read_text("utf-8")


def first_state():
    settings = (
        training_settings(load_config()) | read_json(Path("results/train/history.json"))["settings"]
    )
    return steps.initial_state(starting_weights(settings)), settings


def rewrite_checkpoint(change):
    with np.load(CHECKPOINT) as file:
        arrays = dict(file)
    record = change(json.loads(str(arrays["record"])))
    np.savez(CHECKPOINT, **arrays | {"record": json.dumps(record)})


@pytest.mark.parametrize("pattern", ["bayer", "random_rgbw", "rwb_dual"])
@pytest.mark.parametrize("noise", ["clean", "20db", "100e"])
def test_a_released_condition_gives_the_releases_mosaic(photo, pattern, noise):
    mosaic = cfabench.capture(photo[:16, :24], pattern, noise, 3)
    with np.load(RELEASED / "mosaics.npz") as released:
        for field in ("samples", "second_read", "weights", "exposures", "read_variances"):
            if (found := getattr(mosaic, field)) is not None:
                expected = released[f"{pattern} {noise} {field}"]
                np.testing.assert_allclose(found, expected, rtol=1e-6, atol=3e-7)


def test_trained_weights_give_the_image_that_the_release_gave(stored):
    with np.load(RELEASED / "trained.npz") as released:
        mosaic = cfabench.Mosaic.from_samples(released["samples"], "RGGB", read_variances=1e-2)
        found = cfabench.reconstruct(mosaic, "learned", weights=WEIGHTS)
        # Two steps of training leave a network that changes the image only a little.
        np.testing.assert_allclose(found, released["rgb"], atol=1e-5)


def test_a_checkpoint_opens_with_every_array_in_its_place(stored):
    state, record = checkpoints.resume(CHECKPOINT, *first_state())
    assert record["step"] == state.optimiser.steps == 2
    jax.tree.map(np.testing.assert_array_equal, state.average, load_weights(WEIGHTS))
    shapes = [jax.tree.map(np.shape, each) for each in (state, first_state()[0])]
    assert shapes[0] == shapes[1]


def test_a_checkpoint_of_the_first_release_goes_on_with_a_context_of_zeros(stored):
    fresh, settings = first_state()
    state, record = checkpoints.resume(CHECKPOINT, fresh, settings)
    state = checkpoints.as_stored(state)
    for arrays in (state.weights, state.average, state.optimiser.moments):
        del arrays["context"]
    del record["format_version"], record["settings"]["start"], record["settings"]["pattern"]
    np.savez(CHECKPOINT, *jax.tree.leaves(state), record=json.dumps(record))

    resumed, record = checkpoints.resume(CHECKPOINT, fresh, settings)
    checkpoints.save(CHECKPOINT, resumed, record)
    resumed, record = checkpoints.resume(CHECKPOINT, fresh, settings)
    resumed = checkpoints.as_stored(resumed)
    assert record["step"] == 2 and not resumed.weights.pop("context").any()
    del resumed.average["context"], resumed.optimiser.moments["context"]
    jax.tree.map(np.testing.assert_array_equal, resumed, state)


@pytest.mark.parametrize(
    ("folder", "words"),
    [("photos/mine", "malvar beats dimmed"), ("runs/first/photos/leaderboard", "lift=0.05")],
)
def test_a_study_and_its_provenance_open_whole(stored, folder, words):
    study = Path("results", folder)
    summary, page = page_of(study)
    assert words in page
    for name, opened in (
        ("study.json", summary),
        ("../provenance.json", provenance_in(study.parent)),
    ):
        expected = read_json(study / name) | {"format_version": FORMAT_VERSION}
        for stored_claim, claim in zip(
            expected.pop("claims", ()), opened.get("claims", ()), strict=True
        ):
            assert json.dumps({key: claim[key] for key in stored_claim}) == json.dumps(stored_claim)
        # As text, since NaN equals nothing.
        for key, value in expected.items():
            assert json.dumps(opened[key], sort_keys=True) == json.dumps(value, sort_keys=True)


def test_a_study_of_the_first_release_is_shown_while_its_files_last(here):
    shutil.copytree(RELEASED / "project", here, dirs_exist_ok=True)
    study = Path("results/photos/mine")
    summary, page = page_of(study)
    assert "malvar beats grey" in page and "smooth[amount=0.25,balance=True]" in page
    assert summary["claims"][0]["source"] == "ours" and summary["metrics"]["cpsnr"]["unit"] == "dB"
    assert provenance_in(study.parent)["settings"]["custom_patterns"] == {"ryyb": "RY/YB"}
    (study / "table1.csv").unlink()
    assert read_earlier(study / "study.json", ()) is None


def test_another_folder_does_not_take_over_the_first_releases_results(here):
    shutil.copytree(RELEASED / "project", here, dirs_exist_ok=True)
    shutil.copytree("photos", "other/photos")
    assert get_dataset("other/photos", {}, for_real=True).name.startswith("photos_")
    assert get_dataset("photos", {}, for_real=True).name == source_of("photos") == "photos"


@pytest.mark.parametrize("dataset", ["kodak", "samples"])
def test_the_reference_results_open_in_the_present_format(dataset):
    provenance = reference_provenance(dataset)
    assert provenance["format_version"] == FORMAT_VERSION
    assert provenance["settings"]["dataset"] == dataset


def test_what_a_newer_release_stored_is_refused(stored):
    newer = {"format_version": FORMAT_VERSION + 1}
    study = Path("results/photos/mine/study.json")
    for file in (study, Path("results/photos/provenance.json")):
        write_json(file, read_json(file) | newer)
    Path("results/photos/.source.json").unlink()
    np.savez("newer.npz", **load_weights(WEIGHTS), **newer)
    rewrite_checkpoint(lambda record: record | newer)
    readers = {
        "study.json": lambda: read_earlier(study, ()),
        "provenance.json": lambda: get_dataset("photos", {}, for_real=True),
        "newer.npz": lambda: load_weights("newer.npz"),
        "checkpoint.npz": lambda: checkpoints.resume(CHECKPOINT, *first_state()),
    }
    for name, read in readers.items():
        with pytest.raises(InputError, match=f"{name}: .* newer cfabench.*Update cfabench"):
            read()


@pytest.mark.slow
def test_a_new_run_gives_the_same_scores_and_keeps_the_study_that_it_does_not_run(stored):
    project = Project(stored, images=())
    kept = [*stored.glob("results/photos/mine/*"), *stored.glob("results/runs/**/*.*")]
    contents = [file.read_bytes() for file in kept]
    # The cells are spoilt, so that a run which took them for its own would show it.
    for cell in stored.glob("results/photos/cells/*/*.json"):
        cell.write_text(cell.read_text().replace('"cpsnr": ', '"cpsnr": 9'))

    project.cfabench("run", "leaderboard")
    columns = ["image", "pattern", "algorithm", "noise", "metric", "value"]
    found, expected = (
        project.scores(dataset)[columns].sort_values(columns, ignore_index=True)
        for dataset in ("photos", "runs/first/photos")
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-4)
    assert [file.read_bytes() for file in kept] == contents
    page = Path("results/photos/report/mine/index.html").read_text("utf-8")
    assert "malvar beats dimmed" in page and "From an earlier run" in page
