"""Each study runs to a report with no gap, on the least data that can.

test_recorded_views.py holds the views to their numbers. The datasheet and the remosaicing study
have runs of their own.
"""

import json
import re
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
import pytest
import warm
import yaml
from PIL import Image
from project import ROOT, Project
from skimage import data

pytestmark = pytest.mark.slow

# How many tables and figures each paper has.
PAPERS = {"oh2017": (4, 16), "park2016": (4, 9), "park2017": (3, 15), "song2016": (3, 8)}
WITH_CLAIMS = [*PAPERS, "light", "white_share"]
STUDIES = [*WITH_CLAIMS, "leaderboard", "literature"]
SIDE = 48  # of every photograph and plate, so that each method compiles once


def learned_on(*patterns):
    return {"methods": [{"algorithm": "learned", "pattern": list(patterns)}]}


THREE_PATTERNS = learned_on("bayer", "sony_rgbw", "random_rgbw")
# What each study's copy changes: in its groups of cells, which a glob names,
SMALLER_GROUPS = {
    "leaderboard": {
        "main": {
            "noise": ["100e"],
            "pictures": 1,
            "methods": [{"algorithm": "learned", "pattern": ["bayer", "sony_rgbw"]}],
        }
    },
    "light": {"*": {"noise": ["3lux", "300lux"], **learned_on("bayer", "sony_rgbw")}},
    "literature": {
        "main": {"methods": [{"algorithm": "dlmmse", "pattern": "bayer"}]},
        "rggb": {"methods": [{"algorithm": "malvar", "pattern": "RGGB"}]},
    },
    "park2017": {"order": {"noise": ["clean", "100e"]}},
    "white_share": {
        "main": {
            "noise": ["clean", "23db", "20db"],
            **learned_on("bayer", "sony_rgbw", "random_rgbw", "wrgb", "rwb_dual"),
        },
        "sensitivity_*": {"noise": ["100e", "3000e"], **THREE_PATTERNS},
        "*crosstalk*": {"noise": ["1lux"], **learned_on("bayer", "sony_rgbw")},
    },
}
# and in the options of its experiments, by their functions' names.
SMALLER_OPTIONS = {
    "zone_plates": {"side": SIDE, "seeds": 2},
    "in_good_light": {"side": SIDE, "seeds": 2, "lens_blurs": [0]},
    "line_chart": {"f_numbers": [2]},
    "slanted_edge": {"side": SIDE, "frames": 1},
    "ablations": {
        "images": 1,
        "noise": ["20db"],
        "white_shares": [0.5, 0.75],
        "taus": [25, 100],
        "repeats": 2,
    },
    "crops": {"centres": {"kodim01": [0.5, 0.5]}},
    "error_maps": {"images": ["kodim01"]},
    "table1": {"seeds": 2},
    "table2": {"seeds": 2},
    "table3": {"seeds": 2},
}


def smaller_copy(name):
    study = yaml.safe_load((ROOT / "studies" / name / "study.yaml").read_text("utf-8"))
    for group_name, group in study["cells"].items():
        group["seeds"] = group.get("seeds", [0])[:1]
        for glob, changes in SMALLER_GROUPS.get(name, {}).items():
            if fnmatchcase(group_name, glob):
                group.update(changes)
    for experiment in study.get("experiments", []):
        changes = SMALLER_OPTIONS.get(experiment["make"].rpartition(".")[2], {})
        experiment["options"] = experiment.get("options", {}) | changes
    return study


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("studies"), images=())
    for top, left in ((80, 150), (130, 200)):
        crop = data.astronaut()[top:, left:][:SIDE, :SIDE]
        Image.fromarray(crop).save(project.folder / "photos" / f"at{top}.png")
    for name in STUDIES:
        project.write(f"studies/{name}.yaml", yaml.safe_dump(smaller_copy(name), sort_keys=False))
    warm.compute(project.folder, project.environment, STUDIES, ["dataset=photos"])
    project.cfabench("run", *STUDIES, "--config", "dataset=photos", timeout=1500)
    return project.folder / "results" / "photos"


def summary_of(results, study):
    return json.loads((results / study / "study.json").read_text("utf-8"))


def names_made(results, study):
    summary = summary_of(results, study)
    return {item["name"] for item in (*summary["tables"], *summary["figures"])}


@pytest.mark.parametrize("study", STUDIES)
def test_each_study_scores_every_cell_and_has_a_page_with_its_conclusion(results, study):
    scores = pd.concat(map(pd.read_csv, (results / study).glob("scores*.csv")))
    assert (scores["status"] == "ok").all() and scores["value"].notna().all()
    page = (results / "report" / study / "index.html").read_text("utf-8")
    assert 'id="conclusion"' in page
    assert not re.search(r"docs/|\bgoal\b|\bmust\b", page)


@pytest.mark.parametrize("study", STUDIES)
def test_each_view_and_experiment_makes_the_files_that_it_lists(results, study):
    content = smaller_copy(study)
    entries = [*content["views"], *content.get("experiments", [])]
    written = {file.stem for file in (results / study).rglob("*.*")}
    for glob in (glob for entry in entries for glob in entry.get("files", [])):
        assert any(fnmatchcase(name, glob) for name in written), glob


@pytest.mark.parametrize("study", WITH_CLAIMS)
def test_each_verdict_follows_from_its_interval(results, study):
    claims = pd.read_csv(results / study / "claims.csv")
    assert claims["claim"].is_unique and set(claims["source"]) <= {"paper", "ours"}
    assert claims["headline"][0] and claims["headline"].is_monotonic_decreasing
    assert not claims["reason"].fillna("").str.contains("is missing").any()

    measured = claims[claims["effect"].notna() & (claims["verdict"] != "by_construction")]
    measured = measured[measured["tally"].isna()]  # test_claims.py has the rule for choices
    low, high, above = measured["low"], measured["high"], measured["holds_above"]
    below = measured["holds_below"].fillna(np.inf)
    is_refuted = measured["verdict"].isin(["fails", "not_reproduced"])
    assert (low <= measured["effect"]).all() and (measured["effect"] <= high).all()
    assert ((measured["verdict"] == "holds") == ((above < low) & (high < below))).all()
    assert (is_refuted == ((high < above) | (below < low))).all()
    assert set(claims["verdict"][claims["effect"].isna()]) <= {"untestable"}
    assert claims["reason"][claims["verdict"] != "holds"].notna().all()


@pytest.mark.parametrize("study", PAPERS)
def test_every_table_and_figure_of_a_paper_is_made_or_is_a_diagram(results, study):
    contents = pd.read_csv(results / study / "contents.csv")
    tables, figures = PAPERS[study]
    numbers = [f"Table {n + 1}" for n in range(tables)] + [f"Fig. {n + 1}" for n in range(figures)]
    assert list(contents["in the paper"]) == numbers
    assert set(contents["here"]) <= {"regenerated", "simulated", "a diagram"}
    assert set(contents["file"][contents["here"] != "a diagram"]) <= names_made(results, study)


@pytest.mark.parametrize("study", WITH_CLAIMS)
def test_each_claim_and_finding_links_to_what_its_study_made(results, study):
    summary = summary_of(results, study)
    made = {"key", *names_made(results, study)}
    for statement in (*summary["claims"], *summary["findings"]):
        assert statement["shown_in"] or statement["outcomes"], statement
        assert set(statement["shown_in"]) <= made, statement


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


def test_more_light_in_w_helps_in_dim_light(results):
    leads = pd.read_csv(results / "white_share" / "map.csv")
    dim = leads.query("pattern == 'sony_rgbw' and metric == 'cpsnr' and noise == '100e'")
    assert list(dim["white_sensitivity"]) == [1.8, 2.1, 3]
    assert dim["difference"].iloc[0] < dim["difference"].iloc[-1]
