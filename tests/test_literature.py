import numpy as np
import pandas as pd
import pytest
import yaml
from cfabench.papers.literature import views
from cfabench.papers.literature.protocol import AsPublished
from cfabench.papers.literature.sources import SOURCES, published_figures
from hypothesis import given
from hypothesis import strategies as st
from skimage.metrics import peak_signal_noise_ratio

import cfabench
from cfabench.io.paths import MANIFESTS, PUBLISHED, STUDIES
from cfabench.io.pictures import ImageFile, read_image
from cfabench.methods.registry import get_method
from cfabench.studies.context import Results

GROUPS = yaml.safe_load((STUDIES / "literature" / "study.yaml").read_text("utf-8"))["cells"]
FIGURES = pd.read_csv(PUBLISHED / "literature.csv")
SCORES = {
    "cpsnr": 0.1,
    "cpsnr_8bit": 0.2,
    "cpsnr_unclipped": 0.3,
    "channel_psnr": 0.4,
    "green_psnr": 0.5,
}
LEVELS = {"main": 30, "rggb": 40, "noisy": 20}


def listed(group):
    return [name for entry in GROUPS[group]["methods"] for name in np.ravel(entry["algorithm"])]


def made(dataset, count, also=None, failing=None):
    """Each mean tells the group and the score that it was taken from."""
    names = {group: [n for n in listed(group) if n != "demosaicnet"] for group in GROUPS}
    if also:
        names[also].append("demosaicnet")
    rows = [
        {"group": group, "algorithm": name, "metric": score, "image": image}
        | {
            "value": np.nan
            if (name, image) == (failing, 0)
            else LEVELS[group] + mark + (-1) ** image
        }
        for group in GROUPS
        for name in names[group]
        for score, mark in SCORES.items()
        for image in range(count)
    ]
    images = [ImageFile(str(number), "", "") for number in range(count)]
    results = Results(dataset, images, cells=pd.DataFrame(rows))
    return {getattr(each, "name", "finding"): each for each in views.comparison(results)}


def rows_of(artefacts):
    rows = artefacts["comparison"].frame.set_index("algorithm")
    assert rows.index.is_unique
    return rows


def test_each_figure_is_met_by_the_score_that_its_source_used():
    artefacts = made("kodak", 24)
    first = ["algorithm", "published", "reproduced", "difference", "source"]
    assert list(artefacts["comparison"].frame)[:5] == first
    rows = rows_of(artefacts)
    expected = {
        "ri": 30.1,
        "mlri": 30.5,
        "malvar": 40.2,
        "menon": 40.3,
        "bm3d_cfa": 20.1,
        "msg": 30.1,
    }
    assert rows["reproduced"][list(expected)].to_dict() == pytest.approx(expected)
    assert rows["difference"]["ri"] == pytest.approx(30.1 - 38.56)
    assert rows["status"]["msg"] == views.ALONE and np.isnan(rows["published"]["msg"])
    assert rows_of(made("mcmaster", 18))["reproduced"]["bilinear"] == pytest.approx(40.4)


def test_a_network_is_quoted_until_it_has_scores():
    artefacts = made("kodak", 24)
    quoted = rows_of(artefacts).query("status == @views.QUOTED")
    assert set(quoted.index) == {"demosaicnet", "DPIR", "GroupSC", "RNAN", "RSTCANet-L"}
    assert quoted["reproduced"].isna().all()
    assert list(artefacts["quoted"].frame["algorithm"]) == list(quoted.index)
    assert not set(quoted.index) & set(artefacts[views.BESIDE].frame["algorithm"])

    alike, unlike = (
        rows_of(made("kodak", 24, also)).loc["demosaicnet"] for also in ("rggb", "main")
    )
    assert alike["status"] == unlike["status"] == views.RUN
    assert (alike["reproduced"], unlike["reproduced"]) == pytest.approx((40.2, 30.2))
    assert "published: RGGB" in unlike["protocol"] and "published" not in alike["protocol"]


def test_a_figure_for_twelve_images_is_not_set_beside_ours_for_24():
    artefacts = made("kodak", 24)
    assert rows_of(artefacts)["published"]["ari"] == 39.79
    assert artefacts["other_images"].frame[["published", "images"]].to_numpy().tolist() == [
        [41.47, 12]
    ]


def test_a_figure_read_at_second_hand_says_so():
    sources = made("kodak", 24)[views.BESIDE].frame.set_index("algorithm")["source"]
    assert sources["ri"].endswith("(second hand)") and "hand" not in sources["malvar"]


def test_one_failed_image_leaves_a_gap():
    row = rows_of(made("kodak", 24, failing="ri")).loc["ri"]
    assert row["status"] == views.FAILED and np.isnan(row["reproduced"])


@pytest.mark.parametrize("dataset", ["samples", "photos"])
def test_other_data_sets_have_nothing_to_compare_with(dataset):
    artefacts = made(dataset, 24)
    rows = rows_of(artefacts)
    assert list(rows.index) == listed("main") + listed("noisy") and rows["published"].isna().all()
    assert set(artefacts) == {"comparison", views.BESIDE, "finding"}
    assert "nothing to compare with" in artefacts[views.BESIDE].note


@given(seed=st.integers(0, 2**16), border=st.integers(0, 5))
def test_the_scores_agree_with_scikit_image(seed, border):
    random = np.random.default_rng(seed)
    truth = random.integers(0, 256, (13, 16, 3)) / 255
    result = truth + random.normal(0, (0.01, 0.05, 0.2), truth.shape)
    clipped, inside = result.clip(0, 1), np.s_[border : 13 - border, border : 16 - border]

    def psnr(test, part):
        return peak_signal_noise_ratio(truth[part], test[part], data_range=1)

    assert AsPublished(border).scorer(truth)({"rgb": result}, None) == pytest.approx(
        {
            "cpsnr": psnr(clipped, inside),
            "cpsnr_8bit": psnr((255 * clipped + 0.5).astype(np.uint8) / 255, inside),
            "cpsnr_unclipped": psnr(result, inside),
            "green_psnr": psnr(clipped, (*inside, 1)),
            "channel_psnr": np.mean([psnr(clipped, np.s_[..., c]) for c in range(3)]),
        }
    )


def test_a_method_of_the_study_is_run_as_its_source_ran_it():
    ours = FIGURES[FIGURES["algorithm"].isin([name for g in GROUPS for name in listed(g)])]
    assert len(ours) > 10
    for figure in ours.itertuples():
        assert figure.algorithm in listed(SOURCES[figure.source].way.group)


def test_the_noisy_figures_are_those_of_oh_2017():
    tables = pd.read_csv(PUBLISHED / "oh2017_tables.csv")
    means = tables.query("table == 1 and image == 'average'").iloc[0]
    noisy = FIGURES.query("source == 'oh2017'").set_index("algorithm")["published"]
    assert noisy.to_dict() == means[["akiyama", "bm3d_cfa"]].to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bilinear", "gbtf"])
def test_mcmaster_matches_the_literature(mirror, name):
    figure = published_figures("mcmaster").set_index("algorithm").loc[name]
    way, method = SOURCES[figure["source"]].way, get_method(name).load()
    files = yaml.safe_load((MANIFESTS / "mcmaster.yaml").read_text("utf-8"))["files"]
    scores = []
    for image in (read_image(mirror / "mcmaster" / file) for file in files):
        mosaic = cfabench.capture(image, GROUPS[way.group]["methods"][0]["pattern"])
        scores.append(AsPublished(10).scorer(image)({"rgb": method(mosaic)}, mosaic)[way.score])
    assert np.mean(scores) == pytest.approx(figure["published"], abs=0.15)


def test_the_conclusion_names_the_largest_difference():
    artefacts = made("kodak", 24)
    gaps = rows_of(artefacts)["difference"].abs()
    assert f"at most {gaps.max():.2f} dB, for {gaps.idxmax()}." in artefacts["finding"].text
    assert made("photos", 24)["finding"].topic == "No answer"
