import numpy as np
import pandas as pd
import pytest
import yaml
from cfabench.papers.song2016.claims import BASELINES, claims
from cfabench.papers.song2016.protocol import FourPlanes, edge_masks

import cfabench
from cfabench.io.paths import STUDIES
from cfabench.studies.context import Results
from cfabench.studies.plots import densest


@pytest.fixture
def image(photo):
    return photo[30:55, 30:60]


def score(image, planes, border=0):
    return FourPlanes(border).scorer(image)(planes, cfabench.capture(image, "rwb_dual"))


def test_the_protocol_scores_four_clipped_planes(image):
    def planes_of(rgb, short, long):
        return np.clip(np.stack([rgb[..., 0], rgb[..., 2], short, long], axis=-1), 0, 1)

    mean = image.mean(axis=-1)
    result = {"rgb": image + 0.02, "w_short": 0.5 * mean - 0.01, "w_long": 1.5 * mean + 0.03}
    truth, test = planes_of(image, 0.5 * mean, 1.5 * mean), planes_of(*result.values())
    scores = score(image, result)
    assert scores["cpsnr"] == pytest.approx(-10 * np.log10(np.mean((truth - test) ** 2)), abs=1e-3)
    both = [cfabench.metrics.scielab(truth[..., [0, w, 1]], test[..., [0, w, 1]]) for w in (2, 3)]
    assert scores["scielab"] == pytest.approx(np.mean(both), rel=1e-3)


def test_a_method_with_only_rgb_has_its_whites_made_from_that(image):
    dim = image / 2
    scores = score(dim, {"rgb": dim + np.float32([0, 0.06, 0])})
    assert scores["psnr_w_short"] == pytest.approx(40, abs=1e-2)  # 0.06 / 3 * 0.5
    assert scores["psnr_w_long_horizontal"] == pytest.approx(-20 * np.log10(0.03), abs=1e-2)


@pytest.mark.parametrize(("pattern", "linear"), [("rwb", False), ("rwb_dual", True)])
def test_the_protocol_refuses_other_mosaics(image, pattern, linear):
    plane = image[..., 0]
    mosaic = cfabench.Mosaic.from_samples(plane, pattern, linear=linear, second_read=plane)
    with pytest.raises(cfabench.InputError, match="rwb_dual"):
        FourPlanes().scorer(image)({"rgb": image}, mosaic)


@pytest.mark.parametrize(
    ("down", "right", "kinds"), [(1, 0, ["horizontal"]), (1, -1, ["diagonal"]), (0, 1, [])]
)
def test_edges_are_sorted_by_their_direction(down, right, kinds):
    rows, columns = np.indices((25, 30))
    step = (down * (rows - 12) + right * (columns - 15) > 0).astype(np.float32)
    masks = edge_masks(np.stack([step] * 3, axis=-1))
    assert [kind for kind, mask in masks.items() if mask[1:-1, 1:-1].any()] == kinds


def test_a_crop_holds_the_edges_and_stays_inside_the_image():
    mask = np.zeros((30, 200), bool)
    mask[5:20, 170:] = True
    assert mask[densest(mask)].shape == (30, 64)
    assert mask[densest(mask)].sum() == mask.sum()


def lead_of(method, songs):
    """The improved cm2 is ahead of cm4, against the paper's remark."""
    return {"song2016": songs, "cm2": 0.01}.get(method, 0)


def headlines(dataset="test", **leads):
    """By group of baselines, song2016 leads each image by this much."""
    rows = [
        {"group": group, "image": str(number), "seed": 0, "algorithm": method, "metric": metric}
        | {"value": 30 + lead_of(method, lead) * (1 if metric == "cpsnr" else -1)}
        for group, by_image in leads.items()
        for number, lead in enumerate(by_image)
        for method in (
            "song2016",
            *(name if group == "main" else f"{name}[a=1]" for name in BASELINES),
        )
        for metric in ("cpsnr", "scielab")
    ]
    return [c for c in claims(Results(dataset, [], cells=pd.DataFrame(rows))) if c.headline][:2]


@pytest.mark.parametrize(
    ("described", "main", "verdicts"),
    [
        ([2, 2.1, 2.2], [1, 1.1, 1.2], ["holds", "holds"]),
        ([2, 2.1, 2.2], [-1, -1.1, -1.2], ["depends", "depends"]),
        ([2, 2.1, 2.2], [-1, 0, 2], ["holds", "depends"]),
        ([-2, -2.1, -2.2], [-1, -1.1, -1.2], ["not_reproduced", "not_reproduced"]),
        ([2, 2.1, 2.2], [1, 1.1, np.nan], ["untestable", "untestable"]),
    ],
)
def test_the_headline_claims_follow_both_sets_of_baselines(described, main, verdicts):
    assert [c.verdict for c in headlines(described=described, main=main)] == verdicts


def test_the_papers_remarks_rule_baselines_out_on_kodak_alone():
    leads = {"described": [2, 2.1, 2.2], "main": [-1, -1.1, -1.2]}
    assert [headlines(name, **leads)[0].verdict for name in ("kodak", "mcmaster")] == [
        "holds",
        "depends",
    ]


def test_the_study_scores_nothing_of_a_scanners_frame(image):
    study = yaml.safe_load((STUDIES / "song2016" / "study.yaml").read_text("utf-8"))
    protocol = study["cells"]["main"]["protocol"]
    framed = np.pad(image, ((6, 6), (6, 6), (0, 0)))
    result = np.pad(image, ((6, 6), (6, 6), (0, 0)), constant_values=0.5) + 0.01
    scores = score(framed, {"rgb": result}, **protocol["options"])
    assert scores["psnr_red"] == pytest.approx(40, abs=0.1)
