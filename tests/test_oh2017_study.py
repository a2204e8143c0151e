import numpy as np
import pandas as pd
import pytest
from cfabench.papers.oh2017 import aliasing, claims, low_light, sharpness, tables, white_balance
from cfabench.papers.oh2017.published import COLUMNS, PAPER_TABLES, published
from scipy.special import ndtr

from cfabench.studies.artefacts import Data, Table
from cfabench.studies.context import Results


def replayed(dataset="kodak", change=lambda cells: cells):
    """Results whose scores are the paper's own."""
    rows = [
        ("main", 0, source.metric, source.noise, image, method, value)
        for source in PAPER_TABLES
        for (image, method), value in published(source.table).stack().items()
    ]
    cells = pd.DataFrame(
        rows, columns=["group", "seed", "metric", "noise", "image", "algorithm", "value"]
    )
    return Results(dataset, [], cells=change(cells))


def frames(artefacts):
    return {item.name: item.frame for item in artefacts if isinstance(item, Table | Data)}


def with_ri(change):
    def changed(cells):
        is_ri = (cells["algorithm"] == "ri") & (cells["metric"] == "cpsnr")
        return cells.assign(value=cells["value"].mask(is_ri, change))

    return changed


def test_the_tables_have_the_papers_layout_and_means():
    made = frames(tables.paper_tables(replayed()))
    assert list(made["table1"].columns) == ["image", *COLUMNS]
    printed = [20.8394, 21.3959, 23.2693, 24.1332, 28.0299, 28.3831, 27.9999]
    np.testing.assert_allclose(made["table1_published"].iloc[-1, 1:].to_list(), printed, atol=1e-4)
    assert made["table3_published"].iloc[-1]["ri"] == pytest.approx(0.8401, abs=1e-4)


def test_the_comparison_has_every_cell_and_each_fsim_twice():
    made = frames(tables.comparison(replayed(change=with_ri(lambda values: values + 0.5))))
    cells = made["comparison"]
    header = "table,metric,noise,image,algorithm,published,reproduced,difference"
    assert ",".join(cells.columns) == header
    assert cells["metric"].value_counts().to_dict() == {"cpsnr": 336, "fsim": 336, "fsimc": 336}
    ri = made["agreement_cpsnr"].query("algorithm == 'ri'")[["difference", "spread", "correlation"]]
    np.testing.assert_allclose(ri, [[0.5, 0, 1]] * 2, atol=1e-9)


def test_other_data_sets_are_compared_with_nothing():
    results = replayed("samples")
    assert not list(tables.comparison(results))
    assert not [n for n in frames(tables.paper_tables(results)) if "published" in n or "diff" in n]


def test_the_papers_own_figures_bear_out_all_but_its_word_similar():
    measured = [claim for claim in claims.from_tables(replayed()) if claim.reproduced]
    others = [claim for claim in measured if claim.verdict != "holds"]
    assert [claim.verdict for claim in others] == ["inconclusive"] * 2
    assert all("similar to both Bayer denoisers" in claim.claim for claim in others)
    assert others[0].effect == pytest.approx(27.9999 - 28.3831, abs=1e-3)


def test_one_image_refutes_a_claim_about_every_image_and_not_one_about_the_mean():
    def spoilt(cells):
        cell = cells.eval("algorithm == 'colorization_bm3d' and image == 'kodim07'")
        return cells.assign(value=cells["value"] - 0.02 * cell)

    made = [c for c in claims.from_tables(replayed(change=spoilt)) if "Bayer denoisers" in c.claim]
    assert [claim.verdict for claim in made[:2]] == ["not_reproduced", "holds"]
    assert "kodim07" in made[0].reproduced


@pytest.mark.parametrize(("dataset", "verdict"), [("kodak", "holds"), ("mcmaster", "depends")])
def test_a_stand_in_for_sony_counts_unless_the_papers_column_rejects_it(dataset, verdict):
    def with_stronger(cells):
        sony = cells[cells["algorithm"] == "sony_remosaic"]
        stronger = sony.assign(algorithm="sony_remosaic[window=9]", value=sony["value"] + 2)
        return pd.concat([cells, stronger.assign(group="sony_windows")])

    made = claims.from_tables(replayed(dataset, with_stronger))
    claim = next(claim for claim in made if "beats Sony's RGBW in CPSNR" in claim.claim)
    assert claim.verdict == verdict
    assert ("9 × 9, whose mean CPSNR is 2.00" in claim.reason) == (dataset == "kodak")


def test_a_variant_of_fsim_that_misses_ris_column_is_left_out():
    def spoilt(cells):
        return cells.assign(value=cells["value"] - 0.02 * (cells["metric"] == "fsimc"))

    found = {c.claim: c.verdict for c in claims.from_tables(replayed(change=spoilt))}
    text = "Tables 3 and 4: the mean FSIM of {} is similar to ours".format
    assert (found[text("ri")], found[text("colorization")]) == ("depends", "holds")


def test_a_normaliser_is_judged_on_the_even_images_alone():
    def with_variant(cells):
        own = cells.query("algorithm == 'colorization' and group == 'main'")
        odd = own["image"].str[-1].astype(int) % 2
        variant = own.assign(algorithm="colorization[x]", value=own["value"] + 0.1 + odd)
        return pd.concat([cells, variant.assign(group="other")])

    (table,) = tables.normalisers(replayed(change=with_variant), group="other")
    row = table.frame.query("algorithm == 'colorization[x]'").iloc[0]
    assert [row["rms, odd images"], row["rms"], row["largest"]] == pytest.approx([1.1, 0.1, 0.1])


def test_every_way_of_balancing_white_finds_the_lamp_over_a_grey_scene():
    blocks = np.kron(np.random.default_rng(0).uniform(0.1, 0.9, (8, 8)), np.ones((32, 32)))
    mosaic = low_light.dim_capture(np.dstack([blocks] * 3), "random_rgbw", 0, colour_noise=0.01)
    for gains in white_balance.all_gains(mosaic).values():
        np.testing.assert_allclose(gains * low_light.LAMP, 1, atol=0.03)


@pytest.mark.parametrize(("added", "verdict"), [(5.0, "not_reproduced"), (np.nan, "untestable")])
def test_verdicts_follow_the_scores(added, verdict):
    made = claims.from_tables(replayed(change=with_ri(lambda values: values + added)))
    topics = ("every column but Sony's", "RI on Bayer in CPSNR", "gains over DLMMSE and RI")
    verdicts = [c.verdict for c in made if any(topic in c.claim for topic in topics)]
    assert verdicts == [verdict] * 3


@pytest.mark.parametrize("blur", [0.5, 1.5])
def test_the_mtf_of_a_gaussian_edge_is_gaussian(blur):
    measured = sharpness.mtf(ndtr(sharpness.edge_distances() / blur))
    expected = np.exp(-2 * (np.pi * blur * sharpness.FREQUENCIES) ** 2)
    np.testing.assert_allclose(measured, expected, atol=0.02)


def test_moire_tells_a_tint_from_grain_of_the_same_strength():
    tint = np.ones((64, 64, 1)) * [0.1, 0.0, -0.1]
    grain = tint * np.random.default_rng(0).choice([-1, 1], (64, 64, 1))
    smooth, rough = aliasing.false_colour(0.5 + tint), aliasing.false_colour(0.5 + grain)
    assert smooth["rms"] == pytest.approx(rough["rms"])
    assert smooth["moire"] > 2 * rough["moire"]


def test_the_dim_frame_has_the_stated_noise_once_balanced():
    mosaic = low_light.dim_capture(np.full((256, 256, 3), 0.5), "random_rgbw", seed=0)
    for channel, levels in (("R", 40), ("B", 40), ("W", 16)):
        values = np.asarray(mosaic.samples)[np.asarray(mosaic.mask(channel))]
        assert 255 * 0.5 * values.std() / values.mean() == pytest.approx(levels, rel=0.04)
