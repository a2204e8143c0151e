"""`cfabench run datasheet`, as an engineer with curves of their own runs it."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import warm
from bs4 import BeautifulSoup
from cfabench.papers.datasheet.measurements import Measurements, leaders, limit
from quoted import unsupported

from cfabench import metrics
from cfabench.config.loader import load_config
from cfabench.engine.plan import Plan
from cfabench.io.files import read_json
from cfabench.patterns import get_pattern
from cfabench.studies.artefacts import Claim
from cfabench.studies.context import Lab, Results
from cfabench.studies.labels import names_camera

CONFIG = """
    patterns: [quad_bayer, rccb, RC/CB]
    algorithms: [interpolate]
    camera:
      preset: car
      curves: <b>qe.csv
      illuminant: [3200K]
    datasheet:
      colour_error: 4
      crosstalk: [0, 0.2, 0.4]
      pixel_pitch: [1, 3]
"""


def write_curves(project):
    nm = np.arange(400, 701, 10)
    bands = [50 * np.exp(-0.5 * ((nm - peak) / 35) ** 2) for peak in (605, 535, 460)]
    table, header = np.column_stack([nm, *bands, nm * 0 + 55]), "nm,Red (%),Green,Blue,Clear"
    np.savetxt(project.folder / "<b>qe.csv", table, "%g", ",", header=header, comments="")


@pytest.mark.slow
def test_the_datasheet_answers_first_and_says_what_it_rests_on(project):
    write_curves(project)
    project.write("config.yaml", CONFIG)
    warm.compute(project.folder, project.environment, ["datasheet"], ["dataset=photos"])
    output = project.cfabench("run", "datasheet", "--config", "dataset=photos")
    assert "C is a cyan filter" in output and "synthesised" in output and "cannot bin" not in output
    folder = project.folder / "results" / "photos" / "datasheet"

    summary = pd.read_csv(folder / "summary.csv", comment="#")
    assert list(summary) == ["pattern", "algorithm", "illuminant", "quantity", "value", "unit"]
    values = summary.set_index(["illuminant", "quantity", "pattern"])["value"].sort_index()
    assert values.index.is_unique and len(values) == 4 * 12 + 3 * 11 and np.isfinite(values).all()
    camera = {"preset": "car", "curves": project.folder / "<b>qe.csv", "source": "stand_in"}
    expected = metrics.sensitivity("rccb", 4, illuminant="3200K", **camera)
    assert values["3200K", "snr10_lux", "rccb"] == pytest.approx(expected.snr10_lux, rel=1e-5)
    found = values["3200K"]
    assert found["clip_lux", "rccb"] < 0.6 * found["clip_lux", "bayer"]
    assert found["delta_e2000_as_exposed", "rccb"] > found["delta_e2000", "rccb"]
    assert found["mtf50"].between(0.2, 0.6).all()

    for table in folder.glob("*.md"):
        assert "synthesised" in table.read_text()
    assert "W clipped" in (folder / "charts.md").read_text()
    page = BeautifulSoup((folder / "datasheet.html").read_text("utf-8"), "html.parser")
    able = found["snr10_weighted_lux"][found["reaches_colour_error"] == 1]
    assert f"to {able.min():.1f}" in page.text and "3 µm, at f/1.6 for 0.011 s" in page.text
    assert found["lamp_separation", "rccb"] < 0.6 * found["lamp_separation", "quad_bayer"]
    assert found["snr10_binned_lux", "quad_bayer"] < found["snr10_binned_lux", "bayer"]
    assert len(page.find_all("img")) == 9 and not page.find("b")
    assert all(image["src"].startswith("data:") for image in page.find_all("img"))
    assert "assumed, for a hot sensor" in page.text and "When does W stop paying" in page.text

    report = BeautifulSoup(
        (folder.parent / "report/datasheet/index.html").read_text("utf-8"), "html.parser"
    )
    answers = report.select("#conclusion dd")
    assert 1 + len(answers) == len(pd.read_csv(folder / "answer.csv", comment="#"))
    for each in (page, report):
        assert "simulated" in each.select_one("h1 + #conclusion .answer").text
    assert unsupported(read_json(folder / "study.json")) == {}
    assert all(report.find(id=answer.a["href"][1:]) for answer in answers)


@pytest.mark.slow
def test_a_table_of_the_camera_says_how_much_w_clipped_only_if_any_did(project):
    study = """
        title: Own
        cells:
          main: {noise: 10lux, methods: &rwb [{algorithm: grey, pattern: rccb}]}
          bright: {noise: 5000lux, methods: *rwb}
        views:
          - {make: VIEW, options: {name: dim, title: T, metric: cpsnr}}
          - {make: VIEW, options: {name: bright, title: T, metric: cpsnr, group: bright}}
    """
    project.plugin("grey")
    plugin = project.folder / "algorithms" / "grey.py"
    plugin.write_text(plugin.read_text().replace('"bayer"', '"rwb"'))
    project.write("studies/own.yaml", study.replace("VIEW", "cfabench.studies.views.means"))
    project.make("results/photos/own/study.json", "dataset=photos")
    for suffix in ("md", "csv", "tex"):
        dim, bright = (
            project.folder / f"results/photos/own/{n}.{suffix}" for n in ("dim", "bright")
        )
        assert "clipped" not in dim.read_text()
        assert "W clipped" in bright.read_text() and "% in rccb at 5000lux" in bright.read_text()


@pytest.mark.parametrize(
    ("noise", "said"), [("20db", "only under noise such as 10lux"), ("10lux", "D65 is used")]
)
def test_camera_settings_that_a_run_leaves_unused_are_named(here, noise, said):
    config = load_config(entries=[f"noise={noise}", "camera={illuminant: [D65, A]}"])
    remarks = []
    plan = Plan(config, remark=lambda text, last=False: remarks.append(text))
    plan.run_for(Path("results/samples"), ["leaderboard"])
    assert said in " ".join(remarks)


@pytest.mark.parametrize(
    ("files", "is_marked"),
    [
        ({"curves": "stand-in.csv", "ircut": "cut.csv", "reflectances": "chart.csv"}, False),
        ({"curves": "qe.csv", "curves_include_ircut": True, "reflectances": "chart.csv"}, False),
        ({"curves": "qe.csv", "reflectances": "chart.csv"}, True),
        ({"curves": "qe.csv", "ircut": "cut.csv"}, True),
    ],
)
def test_a_claim_is_marked_while_any_of_the_cameras_data_is_the_stand_ins(files, is_marked):
    view = names_camera(lambda _: [Claim("claim", "", "1 dB", True)])
    (claim,) = view(Lab("mine", [], camera={"source": "stand_in", **files}))
    assert ("stand-in camera" in claim.reproduced) == is_marked


@pytest.mark.parametrize(
    ("ratios", "reaches", "value", "at_first", "by_colour"),
    [
        ([0.5, 0.5, 2], [1, 1, 1], 0.15, True, False),
        ([0.5, 0.6, 0.7], [1, 1, 1], math.nan, True, False),
        ([0.5, 0.6, 0.7], [1, 1, 0], 0.2, True, True),
        ([1.1, 0.6, 0.7], [1, 1, 1], math.nan, False, False),
    ],
)
def test_w_stops_paying_where_it_needs_bayers_light_or_loses_the_colour(
    ratios, reaches, value, at_first, by_colour
):
    sweep = {"at": [0, 0.1, 0.2], "over_bayer": ratios, "reaches": np.array(reaches, bool)}
    found = limit(pd.DataFrame(sweep))
    assert found.value == pytest.approx(value, nan_ok=True)
    assert (found.pays_at_first, found.by_colour) == (at_first, by_colour)


def test_the_lead_passes_where_two_patterns_need_the_same_light_and_a_tie_has_no_winner():
    patterns = {name: get_pattern(name) for name in ("quad_bayer", "sony_rgbw")}
    results = Results("none", [], camera={"source": "stand_in"}, patterns=patterns)
    asked = {"colour_error": 5, "chroma_weight": 1, "crosstalk": [], "pixel_pitch": []}
    measured = Measurements(results, lights=["D65"], binning="charge", **asked)
    assert set(leaders(measured.found("D65"))) == {"bayer", "quad_bayer"}
    ((weight, old, new),) = measured.changes("D65", "full")
    camera = {"source": "stand_in", "illuminant": "D65"}
    lux = [metrics.sensitivity(n, 5, weight, **camera).snr10_weighted_lux for n in (old, new)]
    assert old == "sony_rgbw" and lux[0] == pytest.approx(lux[1], rel=1e-3)


def test_the_table_of_the_sensor_alone_needs_no_chart_and_no_word_on_photographs(here):
    remarks = []
    plan = Plan(load_config(), remark=lambda text, last=False: remarks.append(text))
    assert not plan.job("results/samples/datasheet/sensitivity.md").needs
    assert "photographs" not in " ".join(remarks)
    plan.job("results/samples/light/study.json")
    assert "photographs" in " ".join(remarks)
