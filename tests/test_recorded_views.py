"""From the recorded Kodak scores, each study's views give its recorded tables and verdicts."""

import re
from contextlib import chdir
from fnmatch import fnmatchcase
from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import yaml
from quoted import unsupported

from cfabench.engine import recorded, tabulate
from cfabench.io.paths import REFERENCE, STUDIES

KODAK = REFERENCE / "kodak"
RECORDED = sorted(file.parent.name for file in KODAK.glob("*/scores.csv"))
# Scores are recorded to six digits, which for a CPSNR is 0.0001 dB.
TOLERANCE = {"rtol": 1e-6, "atol": 5e-4}
# That rounding can swap two ranks in Wilcoxon's test, and moves the root of a flat curve further.
RELATIVE_TOLERANCES = {"p_holm": 0.1, "crossover, lux": 1e-3, "at least": 1e-3, "at most": 1e-3}
NUMBER = re.compile(r"[-−]?\d+\.\d+|\d+(?= lux)")
planned = cache(recorded._planned)


@pytest.fixture(scope="module", params=RECORDED)
def study(request, tmp_path_factory):
    """Return a study's new folder, its summary, and the records that each view made."""
    folder, by_view, make = tmp_path_factory.mktemp("recorded"), [], tabulate.make

    def watched(*arguments):
        by_view.append(make(*arguments))
        return by_view[-1]

    undrawn = patch("cfabench.engine.experiments.save_figure", return_value=([], ""))
    with chdir(folder), undrawn, patch.object(tabulate, "make", watched):
        (task,) = (task for task in planned() if task.name == request.param)
        written, summary = recorded._write_tables(task)
    return folder / written, summary, by_view


def assert_same_text(text, recorded):
    """The words must be equal, and each figure may differ by one in its last digit."""
    assert NUMBER.sub("#", text) == NUMBER.sub("#", recorded)
    for figures in zip(NUMBER.findall(text), NUMBER.findall(recorded), strict=True):
        found, expected = (float(figure.replace("−", "-")) for figure in figures)
        last_digit = 10.0 ** -len(figures[1].partition(".")[2])
        assert abs(found - expected) < 1.5 * last_digit, (text, recorded)


def assert_same_frame(frame, recorded):
    assert list(frame.columns) == list(recorded.columns)
    assert len(frame) == len(recorded)
    if "rank" in frame:  # the rounding can swap two methods that were all but equal
        names = [
            column for column in ("metric", "noise", "pattern", "algorithm") if column in frame
        ]
        frame = frame.sort_values(names)
        recorded = recorded.sort_values(names)
    for column, values in frame.items():
        if pd.api.types.is_numeric_dtype(values):
            found, expected = values.to_numpy(float), recorded[column].to_numpy(float)
            if column == "rank":
                assert np.nanmax(abs(found - expected)) <= 1
                continue
            relative = RELATIVE_TOLERANCES.get(column)
            tolerance = {"rtol": relative} if relative else TOLERANCE
            np.testing.assert_allclose(found, expected, err_msg=column, **tolerance)
        else:
            for text, expected in zip(values.fillna(""), recorded[column].fillna(""), strict=True):
                assert_same_text(text, expected)


def read(file):
    return pd.read_csv(file).drop(columns="note", errors="ignore")


def test_the_recorded_tables_and_verdicts_follow_from_the_recorded_scores(study):
    folder, summary, _ = study
    files = [f for f in (KODAK / folder.name).glob("*.csv") if not f.name.startswith("scores")]
    assert files and not summary["failures"]
    for file in files:
        assert_same_frame(read(folder / file.name), read(file))


def test_each_quoted_figure_stands_in_what_it_links_to(study):
    assert unsupported(study[1]) == {}


def test_a_figure_with_another_interval_than_its_tables_is_found():
    table = {"name": "t", "title": "", "header": [], "notes": [], "rows": [["0.64 (0.43 to 0.84)"]]}
    summary = {"tables": [table], "figures": [], "claims": [], "settings": [], "layouts": {}}

    def lacking(text, *links):
        finding = {"topic": "gain", "text": text, "shown_in": links}
        return unsupported(summary | {"terms": {}, "findings": [finding]})

    assert not lacking("It gains 0.64 (0.43 to 0.84) dB.", "t") and not lacking("0.64 dB", "t")
    assert lacking("It gains 0.64 (0.31 to 0.96) dB.", "t") == {"gain": {"0.64 (0.31 to 0.96)"}}
    assert lacking("It gains 0.64 dB.", "another") and lacking("It gains −0.64 dB.", "t")


def test_a_view_that_lists_its_files_makes_those_and_no_others(study):
    folder, _, by_view = study
    views = yaml.safe_load((STUDIES / folder.name / "study.yaml").read_text("utf-8"))["views"]
    for view, records in zip(views, by_view, strict=True):
        named = [each["name"] for each in records if each["kind"] in ("table", "data", "figure")]
        globs = view.get("files", ["*"])
        assert all(any(fnmatchcase(name, glob) for glob in globs) for name in named), view["make"]
        assert records, view["make"]
