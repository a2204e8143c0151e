"""Every study with claims, run by the real command on three small crops."""

import os
import re
import shutil
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from filelock import FileLock
from PIL import Image
from project import ROOT, Project
from skimage import data

from cfabench.engine.plan import Plan
from cfabench.engine.tabulate import tabulate_file
from cfabench.io.config import load_config
from cfabench.io.files import read_json
from cfabench.io.paths import STUDIES

PAPERS = {"oh2017": (4, 16), "park2016": (4, 9), "park2017": (3, 15), "song2016": (3, 8)}
NAMES = [*PAPERS, "light", "white_share"]
RELEASED = ROOT / "tests" / "released" / "studies"
COMMAND = ("run", *NAMES, "--config", "dataset=photos")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Made once, for all of pytest's workers."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "studies"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            project = Project(folder, images=())
            for top, left in ((80, 150), (130, 200), (300, 250)):
                crop = data.astronaut()[top:, left:][:48, :48]
                Image.fromarray(crop).save(folder / "photos" / f"at{top}.png")
            project.cfabench(*COMMAND, timeout=1500)
    assert (folder / "results" / "photos" / "logs" / "finished").exists()
    return folder / "results" / "photos"


def claims_of(results, study):
    return pd.read_csv(results / study / "claims.csv")


@pytest.mark.parametrize("study", NAMES)
def test_each_verdict_follows_from_its_interval(results, study):
    claims = claims_of(results, study)
    assert claims["claim"].is_unique and set(claims["source"]) <= {"paper", "ours"}
    assert claims["headline"][0] and claims["headline"].is_monotonic_decreasing
    assert not claims["reason"].fillna("").str.contains("is missing").any()

    measured = claims[claims["effect"].notna() & (claims["verdict"] != "by_construction")]
    low, high, above = measured["low"], measured["high"], measured["holds_above"]
    below = measured["holds_below"].fillna(np.inf)
    assert (low <= measured["effect"]).all() and (measured["effect"] <= high).all()
    assert ((measured["verdict"] == "holds") == ((above < low) & (high < below))).all()
    assert ((measured["verdict"] == "fails") == ((high < above) | (below < low))).all()
    assert set(claims["verdict"][claims["effect"].isna()]) <= {"untestable"}
    assert claims["reason"][claims["verdict"] != "holds"].notna().all()


@pytest.mark.parametrize("study", PAPERS)
def test_every_table_and_figure_of_a_paper_is_made_or_is_a_diagram(results, study):
    contents = pd.read_csv(results / study / "contents.csv")
    tables, figures = PAPERS[study]
    numbers = [f"Table {n + 1}" for n in range(tables)] + [f"Fig. {n + 1}" for n in range(figures)]
    assert list(contents["in the paper"]) == numbers
    assert set(contents["here"]) <= {"regenerated", "simulated", "a diagram"}
    summary = read_json(results / study / "study.json")
    made = {item["name"] for item in (*summary["tables"], *summary["figures"])}
    assert set(contents["file"][contents["here"] != "a diagram"]) <= made


@pytest.mark.parametrize("study", NAMES)
def test_each_claim_and_finding_links_to_what_its_study_made(results, study):
    summary = read_json(results / study / "study.json")
    made = {"key", *(item["name"] for item in (*summary["tables"], *summary["figures"]))}
    for statement in (*summary["claims"], *summary["findings"]):
        assert statement["shown_in"] and set(statement["shown_in"]) <= made, statement
    page = (results / "report" / study / "index.html").read_text("utf-8")
    assert 'id="conclusion"' in page and not re.search(r"docs/|\bgoal\b|\bmust\b", page)


def test_park2017_marks_the_time_at_which_w_is_full(results):
    sweep = pd.read_csv(results / "park2017" / "exposure_sweep.csv").query("read == 'W'")
    linear = sweep[sweep["signal"] < 0.9]
    full = 1 / np.polyfit(linear["time"], linear["signal"], 1)[0]
    assert f"W full, {full:.3f} s" in (results / "park2017/figures/fig02.svg").read_text("utf-8")


def test_table_3s_bright_card_clips_w_where_the_paper_says_so(results):
    table = pd.read_csv(results / "park2017" / "table3.csv", index_col="sensor")
    clipped = table["W clipped on the bright card, %"]
    assert (clipped["RWB saturated"], clipped["RWB unsaturated"]) == (100, 0)
    assert np.isfinite(table["bright, unfused"]).all()


def test_park2017s_error_in_green_is_what_its_parts_add_up_to(results):
    errors = pd.read_csv(results / "park2017" / "green_error.csv")
    white, colour = errors["W"], errors["R and B"]
    expected = 9 * white**2 + 4 * colour**2 - 12 * errors["correlation"] * white * colour
    np.testing.assert_allclose(errors["G"] ** 2, expected, rtol=1e-4)


def test_park2016s_headline_says_what_it_rests_on(results):
    reason = claims_of(results, "park2016")["reason"][0]
    assert "rescaling W" in reason and "at 20db" in reason and "at 100e" in reason


def test_the_map_has_each_sensitivity_and_more_light_in_w_helps(results):
    leads = pd.read_csv(results / "white_share" / "map.csv")
    dim = leads.query("pattern == 'sony_rgbw' and metric == 'cpsnr' and noise == '30e'")
    assert list(dim["white_sensitivity"]) == [1.8, 2.1, 3]
    assert dim["difference"].iloc[0] < dim["difference"].iloc[-1]


def test_the_study_files_of_the_release_still_run(results, tmp_path):
    shutil.copytree(results.parents[1], tmp_path / "copy")
    project = Project(tmp_path / "copy", images=())
    for name in NAMES:
        study = yaml.safe_load((RELEASED / f"{name}.yaml").read_text("utf-8"))
        shipped = yaml.safe_load((STUDIES / name / "study.yaml").read_text("utf-8"))
        # Experiments take minutes. Those that the shipped study has just run alike are left out.
        ran = [(entry["make"], entry.get("options")) for entry in shipped.get("experiments", [])]
        study["experiments"] = [
            e for e in study.get("experiments", []) if (e["make"], e.get("options")) not in ran
        ]
        project.write(f"studies/{name}.yaml", yaml.safe_dump(study, sort_keys=False))
    project.cfabench(*COMMAND)
    copied = project.folder / "results" / "photos"
    assert claims_of(copied, "song2016")["effect"].notna()[:12].all()
    for name in ("answer.md", "differences.csv", "targets.csv"):
        assert (copied / "white_share" / name).is_file()


@pytest.mark.parametrize("study", PAPERS)
def test_a_table_made_alone_is_the_one_that_its_study_makes(results, study, monkeypatch, tmp_path):
    """Each view and experiment that says what it makes is held to that."""
    shutil.copytree(results.parents[1], tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")
    monkeypatch.delenv("CFABENCH_MIRROR", raising=False)
    plan = Plan(load_config(entries=["dataset=photos"]), for_real=True, is_forced=lambda _: True)
    written, content = read_json(results / study / ".written.json"), plan.study(study)
    for entry in (*content["views"], *content["experiments"]):
        for pattern in entry.get("files", []):
            names = [name for name in written if fnmatchcase(Path(name).stem, pattern)]
            names.sort(key=lambda name: name.endswith(".png"))  # an SVG's ids vary with rounding
            job = plan.job(f"results/photos/{study}/{names[-1]}")
            assert job.function.endswith("tabulate_file")
            tabulate_file(job.description, alone := tmp_path / Path(names[-1]).name)
            assert alone.read_bytes() == (results / study / names[-1]).read_bytes()
