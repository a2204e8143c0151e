"""Under noise in dB, `rwb_dual` keeps its scores but leads no ranking across patterns."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from cfabench.papers.leaderboard import plots as leaderboard_plots
from cfabench.papers.leaderboard import tables as leaderboard
from cfabench.papers.white_share.rankings import rankings

from cfabench.patterns import get_pattern
from cfabench.report.formatting import format_table
from cfabench.report.marks import Marks
from cfabench.report.tables import write_table
from cfabench.studies import views
from cfabench.studies.context import Results

LEVELS = {"rwb_dual": 32.0, "sony_rgbw": 31.0, "bayer": 30.0}


def results(patterns=tuple(LEVELS)):
    rows = [
        {"group": "main", "algorithm": "learned", "metric": "cpsnr", "status": "ok", "message": ""}
        | {"pattern": name, "noise": noise, "image": str(n), "value": LEVELS[name] + n / 5}
        | {"seconds": 1.0, "seed": 0}
        for name, noise, n in product(patterns, ("20db", "100e"), range(6))
    ]
    named = {name: get_pattern(name) for name in patterns}
    methods = {"learned": {"approximation": ""}}
    return Results("mine", [], cells=pd.DataFrame(rows), patterns=named, methods=methods)


def made(view, **options):
    return {artefact.name: artefact for artefact in view(results(), **options)}


def test_it_leads_at_equal_light_only():
    leaders = made(leaderboard.rankings)["leaders"]
    assert leaders.frame.groupby("noise", sort=False)["pattern"].agg(list).to_dict() == {
        "20db": ["sony_rgbw", "bayer"],
        "100e": ["rwb_dual", "sony_rgbw", "bayer"],
    }
    assert "rwb_dual at 20db" in leaders.note


@pytest.mark.parametrize("view", [leaderboard.rankings, rankings])
def test_it_keeps_its_score_unranked_and_is_not_tested_against(view):
    table = made(view)["ranking_20db"]
    frame = table.frame.set_index("pattern")
    assert list(frame.index) == ["sony_rgbw", "bayer", "rwb_dual"]
    assert frame.loc["bayer", "from_leader"] == pytest.approx(-1)
    assert frame.loc["rwb_dual", ["rank", "p_holm"]].isna().all()
    assert "32.50‡" in format_table(table, Marks([]), "").rows[-1]


def test_methods_on_it_alone_are_ranked_as_ever():
    _, leaders, *_ = leaderboard.rankings(results(["rwb_dual"]))
    assert list(leaders.frame["rank"]) == [1, 1]


def test_no_table_sets_it_in_bold_and_each_format_marks_it(tmp_path):
    named = {"name": "table", "title": "Title", "metric": "cpsnr"}
    for table in (
        made(views.means, **named)["table"],
        made(views.per_image, **named, noise="20db")["table"],
        replace(made(leaderboard.matrices)["matrix_20db"], best_of="row"),
    ):
        sheet = write_table(table, tmp_path, Marks([]), "")
        cells, bold = np.array(sheet.rows), np.array(sheet.bold)
        assert "32.50‡" in cells and "32.50‡" not in cells[bold] and "31.50" in cells[bold]
        for suffix, mark in (("md", "‡ Not ranked"), ("tex", r"\ddagger"), ("csv", "Extra light")):
            assert mark in (tmp_path / f"{table.name}.{suffix}").read_text("utf-8")


def test_plots_leave_it_out_and_say_so():
    figures = made(leaderboard_plots.plots)
    for noise, is_shown in (("20db", False), ("100e", True)):
        plot = figures[f"time_{noise}"]
        best = max(max(line.get_ydata(), default=0) for line in plot.figure.axes[0].lines)
        assert (best == pytest.approx(32.5)) == is_shown
        assert ("rwb_dual" in plot.note) != is_shown
