"""A named run's table and tests, on made-up scores."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
import tex
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from scipy import stats

from cfabench.metrics.names import METRICS
from cfabench.patterns import get_pattern
from cfabench.report.paper.contents import Contents, DataSet
from cfabench.report.paper.document import write_document
from cfabench.report.paper.table import (
    paper_frame,
    paper_latex,
    paper_markdown,
    paper_table,
    paper_text,
)
from cfabench.sensor.descriptions import noise_notes
from cfabench.studies.comparisons import can_be_significant, compare

AWKWARD = r"50% of_it & #1 {b} $x^2$ \input{x} ~ <i>*[é]*"
LEVELS = {"mine": 40.0, "ri": 38.0, "malvar": 35.0}


def scores_of(levels=LEVELS, datasets=None, patterns=("bayer",), noise=("clean",), seed=0):
    """Return scores whose CPSNR lies around each method's level, and whose ΔE falls as it rises."""
    random = np.random.default_rng(seed)
    rows = []
    for (dataset, count), pattern, condition in product(
        (datasets or {"many": 12}).items(), patterns, noise
    ):
        for image, (algorithm, level) in product(range(count), levels.items()):
            value = level + np.sin(image) + 0.3 * random.normal()
            place = dataset, str(image), pattern, algorithm, condition
            rows += [(*place, "cpsnr", value), (*place, "delta_e", 100 / value)]
    columns = ["dataset", "image", "pattern", "algorithm", "noise", "metric", "value"]
    return pd.DataFrame(rows, columns=columns).assign(picture="", origin="computed", seed=0)


def table_of(scores, against="mine", **traits):
    plain = {"title": "", "citation": "", "trained_on": "", "approximation": ""}
    methods = {n: {"name": n, **plain, **traits.get(n, {})} for n in scores["algorithm"].unique()}
    counts = scores.groupby("dataset", sort=False)["image"].nunique()
    patterns = {name: get_pattern(name) for name in scores["pattern"].unique()}
    captures = [(noise, p, {}) for noise in scores["noise"].unique() for p in patterns.values()]
    contents = Contents(
        "my_paper",
        scores,
        {name: DataSet(name, [], count) for name, count in counts.items()},
        patterns,
        methods,
        {name: METRICS[name] for name in ("cpsnr", "delta_e")},
        against,
        10,
        [0],
        ["ri"] if "ri" in methods else [],
        noise_notes(captures),
        [],
    )
    return contents, paper_table(contents)


def compiled(folder, contents):
    write_document(contents, folder)
    text = tex.printed(folder, "main", with_bibtex=True)
    assert tex.width_used(folder, "main") <= (8.5 - 2 * 0.8) * 72 + 1
    return text


def emphases(table, column):
    return [row[column].emphasis for row in table.cells]


@given(seed=st.integers(0, 2**31), images=st.integers(2, 30))
def test_comparisons_are_scipys(seed, images):
    levels = {"mine": 40.0, "near": 40.1, "far": 39.0}
    scores = scores_of(levels, {"d": images}, ("bayer", "xtrans"), seed=seed)
    for metric, rows in compare(scores, "mine", METRICS).groupby("metric"):
        wide = scores[scores["metric"] == metric].pivot(
            index="image", columns=["pattern", "algorithm"], values="value"
        )
        raw = []
        for row in rows.itertuples():
            own, other = wide[row.pattern, row.algorithm], wide[row.pattern, "mine"]
            bounds = stats.ttest_rel(own, other).confidence_interval()
            expected = (own - other).mean(), *bounds
            assert (row.difference, row.low, row.high) == pytest.approx(expected)
            assert row.wins == (own > other if metric == "cpsnr" else own < other).sum()
            raw.append(stats.wilcoxon(own, other).pvalue)
        ordered = sorted(raw)
        holm = [min(1, max((4 - k) * q for k, q in enumerate(ordered) if q <= p)) for p in raw]
        assert list(rows["p_holm"]) == pytest.approx(holm)


@given(images=st.integers(1, 12), tests=st.integers(1, 6))
def test_too_few_images_are_those_on_which_winning_every_one_is_not_enough(images, tests):
    levels = {"mine": 40.0} | {f"rival{n}": 20.0 for n in range(tests)}
    rows = compare(scores_of(levels, {"d": images}), "mine", METRICS)
    assert (rows["p_holm"] < 0.05).all() == can_be_significant(images, tests)


def test_a_gap_is_no_mean_no_test_and_no_place():
    scores = scores_of()
    scores.loc[(scores["algorithm"] == "ri") & (scores["image"] == "3"), "value"] = np.nan
    contents, table = table_of(scores)
    assert emphases(table, 2) == ["best", "", "second"]
    assert table.rows[1][1:3] == ["ri", "–"]
    assert contents.comparisons.query("algorithm == 'ri'").iloc[:, 6:].isna().all(axis=None)


def test_exact_results_tie():
    scores = scores_of({"mine": 40.0, "twin": 40.0}).query("metric == 'cpsnr'").assign(value=np.inf)
    row = compare(scores, "mine", METRICS).iloc[0]
    assert (row["difference"], row["wins"], row["p_holm"]) == (0, 0, 1)


def test_best_and_second_are_marked_within_each_pattern_and_by_each_metrics_direction():
    worse = scores_of({"mine": 20.0, "ri": 25.0, "malvar": 30.0}, patterns=["xtrans"])
    _, table = table_of(pd.concat([scores_of(), worse]))
    assert emphases(table, 2) == emphases(table, 3) == ["best", "second", "", "", "second", "best"]
    best, second = (row[2].text for row in table.cells[:2])
    text = paper_latex(table)
    assert rf"\textbf{{{best}}}" in text and rf"\underline{{{second}}}\rlap{{$^{{*-}}$}}" in text


def test_figures_that_read_the_same_get_the_same_mark():
    scores = scores_of()
    scores["value"] = scores["algorithm"].map({"mine": 40.001, "ri": 40.004, "malvar": 39})
    assert emphases(table_of(scores)[1], 2) == ["best", "best", ""]


def test_the_table_says_where_there_are_too_few_images_and_marks_nothing_there():
    _, table = table_of(scores_of(datasets={"many": 12, "few": 5}))
    assert [cell.marks for cell in table.cells[2][2:]] == ["*−", "*−", "", ""]
    notes = " ".join(table.notes)
    assert "few has too few images" in notes and "many has" not in notes


def test_the_table_says_where_the_chosen_method_was_not_run():
    others = scores_of({"ri": 30.0, "malvar": 31.0}, patterns=["sony_rgbw"])
    contents, table = table_of(pd.concat([scores_of(), others]))
    assert set(contents.comparisons["pattern"]) == {"bayer"}
    assert "mine does not take Sony RGBW" in " ".join(table.notes)


@pytest.mark.parametrize(
    ("noise", "settings", "words"),
    [
        ("sigma10", {}, "the same on every sample (W too)"),
        ("20db", {}, "W has σ/√3"),
        ("20db", {"white_sensitivity": 1.8}, "W has σ/√1.8"),
        ("20db", {"white_weights": [1, 1, 0]}, "W has σ/√2"),
        ("100e", {"read_noise": 3}, "read noise of 3 electrons; W gathers 3 times"),
    ],
)
def test_a_caption_says_what_noise_w_has(noise, settings, words):
    (sentence,) = noise_notes([(noise, get_pattern("sony_rgbw"), settings)]).values()
    assert words in sentence


def test_the_terminal_has_a_table_for_each_data_set_with_its_digits_aligned():
    _, table = table_of(scores_of(datasets={"many": 12, "few": 5}))
    many, few, _ = (part.splitlines() for part in paper_text(table).split("\n\n"))
    assert (many[0], few[0]) == ("many", "few")
    assert few[2].split() == ["Bayer", "mine", *table.rows[0][4:]]
    assert "*" in many[3] and len({line.rindex(".") for line in many[2:]}) == 1


@pytest.mark.parametrize(
    ("methods", "levels", "shapes"),
    [(18, 4, [(36, 16)]), (19, 4, [(19, 16)] * 2), (18, 5, [(36, 10)] * 2)],
)
def test_past_36_rows_or_16_columns_the_cut_is_between_patterns_or_data_sets(
    methods, levels, shapes
):
    noise = [f"sigma{n + 1}" for n in range(levels)]
    scores = scores_of(
        {f"m{n}": 30.0 for n in range(methods)}, {"a": 1, "b": 1}, ("bayer", "xtrans"), noise
    )
    parts = paper_latex(table_of(scores, against="")[1]).split(r"\caption")[1:]
    rows = [re.findall(r"& m\d+ .*", part) for part in parts]
    assert [(len(part), part[0].count("&") - 1) for part in rows] == shapes


def test_a_title_of_any_kind_stays_text_in_markdown():
    _, table = table_of(scores_of(), mine={"title": AWKWARD})
    page = MarkdownIt().enable("table").render(paper_markdown(table))
    assert "&lt;i&gt;*[é]*" in page and page.count("<strong>") == page.count("<em>") == 2


@pytest.mark.slow
def test_names_and_citations_of_any_kind_compile_and_stay_text(tmp_path):
    own = {"title": AWKWARD, "citation": AWKWARD + "}", "trained_on": AWKWARD}
    ri = {"title": "RI", "citation": "kiku2013"}
    scores = scores_of(datasets={"my_set #2": 12}, patterns=["xtrans"], noise=["clean", "sigma15"])
    contents, table = table_of(scores, mine=own, ri=ri)
    text = " ".join(compiled(tmp_path, contents).split())
    # The title is in its row, three notes, the plot's legend and its source.
    assert text.count(r"\input{x}") == text.count("50%") == 6
    for words in ("RI [2]", "Residual interpolation", "σ = 15", "border of 10", "(12 images)"):
        assert words in text
    assert r"\label{tab:my_paper}" in paper_latex(table)


@pytest.mark.slow
def test_a_table_beyond_a_page_is_cut_and_loses_no_figure(tmp_path):
    levels = {"mine": 100.0} | {f"a_long_name_{n}": 101.0 + n for n in range(39)}
    noise = [f"sigma{n}" for n in range(1, 10)]
    contents, _ = table_of(scores_of(levels, {"d": 2}, ("bayer", "xtrans"), noise))
    found = re.findall(r"\b1\d\d\.\d\d\b", compiled(tmp_path, contents))
    figures = paper_frame(contents).filter(like="cpsnr").to_numpy().ravel()
    assert sorted(found) == sorted(f"{value:.2f}" for value in figures) and len(found) == 720


@pytest.mark.slow
def test_the_table_needs_booktabs_alone(tmp_path):
    scores = scores_of(datasets={"a": 2, "b": 2}, noise=["clean", "sigma5", "sigma15"])
    contents, table = table_of(scores)
    compiled(tmp_path, contents)
    main = (tmp_path / "main.tex").read_text().replace(",graphicx", "").replace("[twocolumn]", "")
    (tmp_path / "main.tex").write_text(re.sub(r".*(geometry|noise).*", "", main))
    assert table.cells[2][-1].text in tex.printed(tmp_path, "main")


def test_a_rerun_keeps_an_edited_document(tmp_path):
    contents, _ = table_of(scores_of())
    assert "is kept" not in write_document(contents, tmp_path)
    main = tmp_path / "main.tex"
    main.write_text(edited := main.read_text() + "% mine\n")
    assert "is kept" in write_document(contents, tmp_path)
    assert main.read_text() == edited
