"""A table in each format: names stay text, marks and notices stay with it, and LaTeX compiles."""

import csv
import re

import numpy as np
import pandas as pd
import pytest
import tex
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from cfabench.report.formatting import format_table
from cfabench.report.latex import as_latex
from cfabench.report.marks import Marks
from cfabench.report.tables import as_markdown, write_table
from cfabench.studies.artefacts import Table

NAMES = [
    "<b>&_%#", "=1+1", "@SUM(A1)", "-2+3", r"\input{x}", "$a^b~c$", "[1]*", "a|b", "`x`", "_a_",
    "a--b", '"a", b', "&amp;", "Müller Łódź", "ΔE σ=2", "日本 Ж 🙂",
]  # fmt: skip
NO_MARKS = Marks([])


def named_table(names=NAMES):
    frame = pd.DataFrame({"name": names, names[0]: np.arange(len(names)) - 1.5})
    return Table("names", names[0], frame, note=names[0], best="max", best_of="column")


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def rendered_markdown(table):
    """Return the text of each title, cell and note, as a CommonMark parser reads them."""
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(as_markdown(table))
    inlines = [token.children for token in tokens if token.type == "inline"]
    kinds = {child.type for children in inlines for child in children}
    assert kinds <= {"text", "strong_open", "strong_close"}
    return ["".join(child.content for child in children) for children in inlines]


def test_csv_starts_no_formula_and_keeps_numbers(tmp_path):
    write_table(named_table(["=1+1", *NAMES]), tmp_path, NO_MARKS, "")
    header, _, *rows = read_csv(tmp_path / "names.csv")
    quoted = {"=1+1", "@SUM(A1)", "-2+3"}
    assert header == ["name", "'=1+1"]
    assert [name for name, _ in rows] == [f"'{n}" if n in quoted else n for n in NAMES]
    assert rows[0][1] == "-0.5"


def test_markdown_reads_back_as_the_same_text():
    texts = rendered_markdown(format_table(named_table(), NO_MARKS, ""))
    assert texts[3:-2:2] == NAMES
    assert texts[0] == texts[2] == texts[-2] == NAMES[0]
    assert texts[-1] == "Bold is the best of its column."


@given(st.text("a1_*`[]()<>|\\&;#~$!", min_size=1, max_size=8))
def test_any_name_is_text_in_markdown(name):
    assert rendered_markdown(format_table(named_table(["first", name]), NO_MARKS, ""))[5] == name


def test_gaps_infinity_and_ties():
    frame = pd.DataFrame({"a": [1.0, np.nan, -0.001], "b": [1.0, np.inf, -2.0]})
    table = format_table(Table("t", "T", frame, best="max"), NO_MARKS, "")
    assert table.rows == [["1.00", "1.00"], ["–", "∞"], ["0.00", "-2.00"]]
    assert table.bold == [[True, True], [False, False], [True, False]]  # none without a rival


def test_headings_are_words_and_a_small_p_is_not_zero(tmp_path):
    frame = pd.DataFrame({"metric": ["ssim", "mine"], "p_holm": [3.6e-7, 0.0321]})
    table = write_table(Table("tests", "T", frame, also="table1"), tmp_path, NO_MARKS, "")
    assert [table.header, *table.rows] == [["metric", "p"], ["SSIM", "< 0.001"], ["mine", "0.032"]]
    assert read_csv(tmp_path / "tests.csv")[:2] == [["metric", "p_holm"], ["ssim", "3.6e-07"]]
    for suffix in ("csv", "md", "tex"):
        own, released = (tmp_path / f"{name}.{suffix}" for name in ("tests", "table1"))
        assert own.read_bytes() == released.read_bytes()


def test_a_papers_own_figures_carry_no_mark_of_ours(tmp_path):
    table = Table("t", "T", pd.DataFrame({"guess": [1.0]}), quoted=True)
    write_table(table, tmp_path, Marks(["guess"]), "")
    assert not any("pproximation" in file.read_text("utf-8") for file in tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("cm1", "cm1†"),
        ("cm1[tau=2.5]", "cm1[tau=2.5]†"),
        ("cm1 on rwb beats cm1.", "cm1† on rwb beats cm1†."),
        ("cm1[a=1]† cm1†", "cm1[a=1]† cm1†"),
        ("cm10 my_cm1 cm1-b", "cm10 my_cm1 cm1-b"),
    ],
)
def test_only_whole_names_are_marked_and_only_once(text, expected):
    assert Marks(["cm1"]).added_to(text) == expected


def test_every_format_has_the_notice_and_the_mark(tmp_path):
    frame = pd.DataFrame({"algorithm": ["guess", "exact"], "score": [1.0, 2.0]})
    write_table(Table("t", "T", frame), tmp_path, Marks(["guess"]), "Not comparable.")
    assert read_csv(tmp_path / "t.csv")[1:] == [
        ["guess", "1", "Not comparable. Approximation: guess"],
        ["exact", "2", "Not comparable."],
    ]
    for suffix, mark in (("md", "†"), ("tex", r"$\dagger$")):
        text = (tmp_path / f"t.{suffix}").read_text(encoding="utf-8")
        assert f"guess{mark}" in text and f"exact{mark}" not in text
        assert f"{mark} An approximation" in text and "Not comparable." in text


def test_markdown_and_the_terminal_have_their_layout():
    frame = pd.DataFrame({"name": ["007", "long name"], "dB": [1.5, -10.0]})
    table = format_table(Table("t", "T", frame, best="max", best_of="column"), NO_MARKS, "")
    assert table.as_text().splitlines() == [
        "T",
        "name           dB",
        "007          1.50",
        "long name  -10.00",
    ]
    assert as_markdown(table).splitlines()[2:6] == [
        "| name | dB |",
        "| --- | ---: |",
        "| 007 | **1.50** |",
        "| long name | -10.00 |",
    ]


def test_a_table_is_stored_in_the_shape_that_earlier_results_have():
    frame = pd.DataFrame({"algorithm": ["a", "b", "c"], "ci_low": [1.0, 2.0, 3.0]})
    table = Table("t", "T", frame, best="max", best_of="column", extra_light=[(2, "ci_low")])
    record = format_table(table, NO_MARKS, "Notice.").as_record()
    assert record.pop("notes")[-1] == "Notice."
    assert record == {
        "name": "t",
        "title": "T",
        "header": ["algorithm", "95% low"],
        "rows": [["a", "1.00"], ["b", "2.00"], ["c", "3.00‡"]],
        "bold": [[False, False], [False, True], [False, False]],
        "numeric": [False, True],
        "columns": ["algorithm", "ci_low"],
        "also": "",
    }


def latex_of(table):
    return as_latex(format_table(table, NO_MARKS, ""))


def numbered_table(rows, columns):
    """Return a table and its values, of which no two are equal."""
    values = 100 + np.arange(rows * columns).reshape(rows, columns) / 100
    frame = pd.DataFrame(values).add_prefix("colorization_bm3d on random_rgbw ")
    frame.insert(0, "algorithm", [f"rwb_color_transfer[tau={row}]" for row in range(rows)])
    frame.insert(0, "pattern", "random_rgbw")
    return Table("t", "A title " * 20, frame, "A note. " * 60, best="max"), values


def test_each_part_of_a_cut_table_names_its_rows_and_columns():
    table, values = numbered_table(60, 12)
    parts = latex_of(table).split(r"\caption")[1:]
    assert len(parts) > 2
    for part in parts:
        head, body = part.split(r"\midrule")
        numbers = re.findall(r"\b1\d\d\.\d\d\b", body)
        rows, columns = np.nonzero(np.isin(np.char.mod("%.2f", values), numbers))
        assert re.findall(r"tau=(\d+)", body) == [str(row) for row in np.unique(rows)]
        assert re.findall(r"\b\d+(?=\\end)", head) == [str(n) for n in np.unique(columns)]


@pytest.mark.slow
def test_latex_prints_names_as_they_are(tmp_path):
    printed = tex.printed_in_article(tmp_path, latex_of(named_table())).replace(" ", "")
    # TeX draws an underscore as a rule, which is no text.
    for text in ["<b>&%#", "=1+1", "@SUM(A1)", r"\input{x}", "[1]*", "a|b", "a--b", "&amp;"]:
        assert text in printed
    assert "σ=2" in printed and "[U+65E5][U+672C]" in printed and "−1.50" in printed
    assert r"M\"{u}ller \L{}\'{o}d\'{z}" in latex_of(named_table())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((0, 3), ""),
        ((90, 4), ""),
        ((90, 4), "12pt"),
        ((25, 90), ""),
        ((25, 90), "twocolumn"),
        ((2400, 1), "twocolumn"),
    ],
    ids=str,
)
def test_latex_fits_the_page_with_booktabs_alone_and_loses_no_cell(tmp_path, shape, options):
    table, values = numbered_table(*shape)
    printed = tex.printed_in_article(tmp_path, latex_of(table), options)
    found = re.findall(r"\b1\d\d\.\d\d\b", printed)
    assert sorted(found) == [f"{value:.2f}" for value in values.flat]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "packages"), [("endless" * 13, "booktabs"), ("W" * 90, "booktabs,graphicx")]
)
def test_latex_wraps_prose_and_endless_names(tmp_path, name, packages):
    texts = ["takes only patterns of R, G, B and W " * 8 + "stop", name, "日本語" * 9]
    frame = pd.DataFrame({name: texts, "reason": texts, "more": texts, "value": 1.0})
    printed = tex.printed_in_article(tmp_path, latex_of(Table("t", "T", frame)), "", packages)
    assert printed.count("stop") >= 3 and printed.count("1.00") == 3


def test_latex_keeps_an_interval_with_its_estimate_and_numbers_a_caption_once():
    names = [f"{number}{end}" for number in range(9) for end in ("", "_low", "_high")]
    frame = pd.DataFrame(100.25, ["a"], names).reset_index()
    floats = as_latex(format_table(Table("t", "Table 1: Leads", frame), NO_MARKS, "")).split(
        "caption"
    )[1:]
    assert len(floats) > 1
    for text in floats:
        assert text.count("100.25") % 3 == 0 and text.startswith("{Leads (after Table 1)")
