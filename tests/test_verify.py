"""`verify` and the recording of reference results, with a copy of the reference as the run."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cfabench import reference as program
from cfabench.engine import reference as recording
from cfabench.engine.agreement import moved_entries
from cfabench.engine.jobs import Compared, Verify
from cfabench.engine.verify import compare, verify
from cfabench.errors import MethodError
from cfabench.io.paths import REFERENCE

LEADERBOARD = Compared("leaderboard", configurable=True)
LIGHT = Compared("light", uses_camera=True)


def copied(dataset, results=Path("results")):
    return shutil.copytree(REFERENCE / dataset, results / dataset)


def curves(dataset):
    return recording.reference_provenance(dataset)["data_checksums"]["isetcam"]


def compared(dataset, *studies, **options):
    everything = [Compared(path.name) for path in (REFERENCE / dataset).glob("*/")]
    return compare(dataset, studies or everything, curves(dataset), **options)


def named_files(verdict):
    return {line.split(":")[0] for line in verdict.moved}


def read(file):
    return pd.read_csv(file, dtype=str, keep_default_na=False)


def replace_in(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), "utf-8")


@pytest.fixture
def samples(here):
    return copied("samples")


@pytest.mark.parametrize("dataset", ["samples", "kodak"])
def test_an_unchanged_run_is_verified_in_every_score_and_table(here, dataset):
    run = copied(dataset)
    verdict = compared(dataset)
    scores = list(run.rglob("scores*.csv"))
    assert verdict.verified and not verdict.remarks
    assert verdict.scores == sum(file.read_text("utf-8").count("\n") - 1 for file in scores)
    assert verdict.tables == len(list(run.rglob("*.csv"))) - len(scores)


@pytest.mark.slow
@pytest.mark.parametrize("dataset", ["samples", "kodak"])
def test_every_recorded_file_is_named_when_its_numbers_change(here, dataset):
    run = copied(dataset)
    # A study's JSON file serves only `cfabench report`.
    files = [*run.rglob("*.csv"), run / "provenance.json"]
    for file in files:
        # One row is enough, and the heading stays, so that no file fails by its shape alone.
        heading, *rows = file.read_text("utf-8").split("\n")
        if file.name == "provenance.json":
            rows = [row.replace('"noise": 0', '"noise": 1') for row in rows]
        else:
            number = r"\d+\.\d+" if re.search(r"\d\.\d", "".join(rows)) else r"\d+"
            row = next(n for n, text in enumerate(rows) if re.search(number, text))
            rows[row] = re.sub(number, lambda x: f"{float(x[0]) * 1.1 + 0.1:.4f}", rows[row])
        file.write_text("\n".join([heading, *rows]), "utf-8")
    assert named_files(compared(dataset)) == {file.relative_to(run).as_posix() for file in files}


def test_rounding_of_another_processor_is_let_through(samples):
    random = np.random.default_rng(0)

    def rounded_otherwise(number):
        return f"{float(number[0]) * random.uniform(1 - 5e-5, 1 + 5e-5):.9f}"

    for file in samples.rglob("*.csv"):
        text = re.sub(r"(?<=[,-])\d+\.\d{3,}(?=[,\n])", rounded_otherwise, file.read_text("utf-8"))
        file.write_text(text, "utf-8")
    assert compared("samples").moved == []


@pytest.mark.parametrize(
    ("heading", "old", "near", "far"),
    [
        ("image,mine", "a,31.52", "a,31.53", "a,31.55"),
        ("image,mine", "a,0.9871", "a,0.9873", "a,0.9876"),
        ("CPSNR,SSIM", "31.5,0.9871", "31.51,0.9873", "31.5,0.9876"),
        ("metric,difference", "cpsnr,0.001", "cpsnr,0.01", "cpsnr,0.03"),
        ("metric,difference", "ssim,0.001", "ssim,0.0012", "ssim,0.002"),
        ("CPSNR", "4.79 (4.52 to 5.06)", "4.80 (4.52 to 5.07)", "4.79 (4.52 to 5.16)"),
        ("SSIM", "−0.004 (−0.006 to 0.000)", "−0.004 (−0.007 to 0.000)", "0.004 (−0.006 to 0.000)"),
        ("ahead on", "20 of 24", "21 of 24", "22 of 24"),
        ("ahead on", "20 of 24", "19 of 24", "20 of 25"),
        ("lead", "ahead below 280 lux", "ahead below 290 lux", "ahead below 380 lux"),
        ("verdict,effect", "holds,1.5", "holds,1.501", "fails,1.5"),
        ("image,mine", "a,31.52", "a,31.520", "a,"),
        ("image,mine", "a,31.52", "a,31.520", "a,nan"),
        ("image,mine", "a,inf", "a,inf", "a,31.52"),
        ("image,mine", "kodim01,31.52", "kodim01,31.52", "kodim02,31.52"),
    ],
)
def test_the_tolerance_fits_what_an_entry_measures(here, heading, old, near, far):
    for name, row in {"old": old, "near": near, "far": far}.items():
        Path(f"{name}.csv").write_text(f"{heading}\n{row}\n", "utf-8")
    assert moved_entries(Path("old.csv"), Path("near.csv")) == ([], [])
    assert len(moved_entries(Path("old.csv"), Path("far.csv"))[0]) == 1


def test_only_a_near_tie_may_swap_ranks(here):
    def moved_in(*rows):
        lines = [f"clean,{rank},bayer,{row}" for rank, row in enumerate(rows, 1)]
        Path("new.csv").write_text("\n".join(["noise,rank,pattern,algorithm,mean,p_holm", *lines]))
        if not Path("old.csv").exists():
            shutil.copy("new.csv", "old.csv")
        return moved_entries(Path("old.csv"), Path("new.csv"))

    moved_in("a,40.001,", "b,40.0,0.9", "c,35.001,0.001", "d,35.0,0.002")
    assert moved_in("a,40.001,", "b,40.0,0.9", "d,35.002,0.002", "c,35.0,0.001") == ([], [])
    moved, remarks = moved_in("b,40.002,", "a,40.0,0.9", "c,35.001,0.003", "d,35.0,0.002")
    assert not moved and "changed the leader" in remarks[0]
    moved, remarks = moved_in("a,40.001,", "b,40.0,0.9", "c,35.001,0.001", "e,35.0,0.002")
    assert not moved and "bayer, d lost its place" in remarks[0]
    Path("tied.csv").write_text(Path("old.csv").read_text().replace("clean,4,", "clean,3,"))
    assert moved_entries(Path("old.csv"), Path("tied.csv")) == ([], [])
    Path("tied.csv").write_text(Path("old.csv").read_text().replace("clean,4,", "clean,2,"))
    assert moved_entries(Path("old.csv"), Path("tied.csv"))[0]
    assert moved_in("a,40.001,", "c,35.001,0.001", "b,40.0,0.9", "d,35.0,0.002")[0]
    assert moved_in("a,40.001,", "c,40.0,0.9", "b,35.001,0.001", "d,35.0,0.002")[0]


def test_a_missing_file_row_or_column_is_named(samples):
    (samples / "light" / "scores.csv").unlink()
    (samples / "light" / "claims.csv").write_text("")
    for name, part in {"crossovers": np.s_[:-1, :], "sensitivity": np.s_[:, :-1]}.items():
        file = samples / "light" / f"{name}.csv"
        read(file).iloc[part].to_csv(file, index=False)
    names = ("scores", "claims", "crossovers", "sensitivity")
    assert named_files(compared("samples", LIGHT)) == {f"light/{name}.csv" for name in names}


def test_a_narrowed_leaderboard_is_compared_in_its_own_cells_and_says_so(samples):
    file = samples / "leaderboard" / "scores.csv"
    read(file).query("algorithm == 'malvar' and noise == '20db'").to_csv(file, index=False)
    (samples / "leaderboard" / "leaders.csv").unlink()
    verdict = compared("samples", LEADERBOARD, narrowed=True)
    assert verdict.verified and (verdict.scores, verdict.tables) == (32, 0)
    assert "tables are not compared" in str(verdict) and "not compared: light, oh" in str(verdict)
    assert not compared("samples", LEADERBOARD).verified

    read(file).assign(algorithm="mine").to_csv(file, index=False)
    assert "no cell of this run" in str(compared("samples", LEADERBOARD, narrowed=True))


def test_a_users_further_method_leaves_the_tables_out_and_a_further_metric_does_not(samples):
    file = samples / "leaderboard" / "scores.csv"
    scores = read(file)
    for column, has_tables in (("metric", True), ("algorithm", False)):
        pd.concat([scores, scores[:1].assign(**{column: "mine"})]).to_csv(file, index=False)
        verdict = compared("samples", LEADERBOARD)
        assert verdict.verified and verdict.scores == len(scores)
        assert (verdict.tables > 0) == has_tables


def test_other_curves_leave_out_what_rests_on_the_camera_and_say_so(samples):
    (samples / "light" / "crossovers.csv").unlink()
    verdict = compare("samples", [LIGHT, LEADERBOARD, Compared("mine")], {})
    assert verdict.verified and verdict.tables == compared("samples", LEADERBOARD).tables
    assert "the camera's curves differ" in str(verdict)
    assert "mine has no reference results" in str(verdict)


def test_without_the_other_seeds_the_first_is_compared(here):
    run = copied("kodak")
    (run / "verdicts_by_seed.csv").unlink()
    verdict = compared("kodak", LIGHT)
    assert verdict.verified and "seeds other than 0 are not compared" in str(verdict)
    replace_in(run / "light" / "claims.csv", ",holds,", ",fails,")
    assert named_files(compared("kodak", LIGHT)) == {"light/claims.csv", "verdicts_by_seed.csv"}


def test_rows_in_another_order_agree_and_rows_with_each_others_scores_do_not(samples):
    file = samples / "leaderboard" / "table1.csv"
    recorded = REFERENCE / "samples" / "leaderboard" / "table1.csv"
    table = pd.read_csv(file, dtype=str)
    table[::-1].to_csv(file, index=False)
    assert moved_entries(recorded, file) == ([], [])
    table.assign(clean=table["clean"].to_numpy()[::-1]).to_csv(file, index=False)
    assert moved_entries(recorded, file)[0]


def test_an_effect_under_a_choice_has_the_tolerance_of_its_claims_unit(here):
    recorded = REFERENCE / "kodak" / "oh2017" / "claims_by_choice.csv"
    table = pd.read_csv(recorded)
    in_percent = table["claim"].str.contains("the mean FSIM of akiyama is similar")
    for shift, moved in ((0.002, 0), (0.2, in_percent.sum())):
        table.assign(effect=table["effect"] + shift * in_percent).to_csv("run.csv", index=False)
        assert len(moved_entries(recorded, Path("run.csv"))[0]) == moved


def test_the_job_writes_its_verdict_or_fails_with_it(samples):
    job = Verify(samples, [LIGHT], curves("samples"), narrowed=False)
    verify(job, Path("verified"))
    assert "Verified: " in Path("verified").read_text()
    replace_in(samples / "light" / "sensitivity.csv", "daylight,14.", "daylight,15.")
    with pytest.raises(
        MethodError, match=r"sensitivity\.csv: daylight, electrons per lux in G: 14"
    ):
        verify(job, Path("verified"))


@pytest.fixture
def finished(here, monkeypatch):
    """A finished run of one study, and an earlier reference for it to replace."""
    monkeypatch.setattr(recording, "REFERENCE", here / "reference")
    Path("reference/samples").mkdir(parents=True)
    Path("reference/samples/earlier.csv").write_text("kept")
    run = copied("samples")
    (run / "logs").mkdir()
    (run / "logs" / "finished").touch()
    tables = {"crossovers": ["pattern"], "costs": ["algorithm", "seconds"]}
    listed = [{"name": name, "header": header} for name, header in tables.items()]
    (run / "light" / "study.json").write_text(json.dumps({"tables": listed, "claims": []}))
    (run / "light" / "costs.csv").write_text("algorithm,seconds\nlearned,1.5\n")
    return run


def test_a_recorded_run_verifies_against_itself_and_holds_no_timing(finished):
    assert program.main(["results/samples/"]) == 0
    files = {file.name for file in Path("reference").rglob("*.*")}
    assert files == {
        "provenance.json", "scores.csv", "scores_lamp.csv", "claims.csv", "claims_by_choice.csv",
        "crossovers.csv",
    }  # fmt: skip
    scores = Path("samples/light/scores.csv")
    assert ("reference" / scores).read_bytes() == (REFERENCE / scores).read_bytes()
    assert compared("samples", LIGHT, reference=Path("reference")).verified


def test_a_recording_that_fails_leaves_the_earlier_reference(finished, capsys):
    (finished / "light" / "crossovers.csv").unlink()
    assert program.main(["samples"]) == 1
    assert "nothing was recorded" in capsys.readouterr().err
    (finished / "light" / "study.json").write_text('{"tables": [')
    assert program.main(["samples"]) == 2
    assert "study.json: is missing or cut off" in capsys.readouterr().err
    assert [path.name for path in Path("reference").rglob("*")] == ["samples", "earlier.csv"]


def test_the_program_refuses_a_data_set_that_was_not_run(project):
    project.program[-1] = "cfabench.reference"
    assert "holds no finished run" in project.cfabench("nowhere", status=2)
