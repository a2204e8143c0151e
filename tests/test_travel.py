"""Suites, and named runs that another run checks or extends."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from project import Project

from cfabench import InputError, MethodError
from cfabench.config.loader import load_config
from cfabench.config.named_runs import read_named_run
from cfabench.config.suites import suites
from cfabench.engine.paper import write_paper
from cfabench.engine.plan import Plan
from cfabench.engine.verify import verify
from cfabench.io.files import sha256
from cfabench.io.paths import PUBLISHED, REFERENCE, SUITE_RESULTS

PROTOCOL = "dataset=photos patterns=bayer noise=clean border=2 metrics=cpsnr"
SCALED = "rgb *= np.load(weights)", "weights='a.npy'"
OWN_STUDY = """
    title: Own
    cells:
      main:
        methods: [{algorithm: grey, pattern: bayer, parameters: {gain: [0.5, 1]}}]
        noise: [dusk]
        conditions: {dusk: Half the light.}
        protocol: {make: halved.Halved}
        scores: {mae: {better: lower, title: MAE}}
"""
HALVED = """
    from cfabench import capture
    from cfabench.studies.protocol import Protocol

    class Halved(Protocol):
        def capture(self, image, pattern, noise, seed, sensor):
            return capture(image / 2, pattern)

        def scorer(self, image):
            return lambda planes, mosaic: {"mae": abs(planes["rgb"] - image).mean(), "odd": 1}
"""


def planned(settings, target="leaderboard"):
    plan = Plan(load_config(entries=settings.split()))
    return plan, list(map(plan.job, plan.targets(target)))


def paper_of(settings):
    plan, _ = planned(settings)
    return plan.job(f"results/runs/{plan.config.run}/paper.txt")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A finished run of a method with two checkpoints, on images with awkward names."""
    project = Project(tmp_path_factory.mktemp("first"), images=["007", "=1+1"])
    project.lean()
    project.plugin("net", *SCALED)
    for name, gain in {"a": 1.0, "b": 0.9}.items():
        np.save(project.folder / f"{name}.npy", np.float32(gain))
    settings = "run=first", "algorithms=net", "sweeps={net: {weights: [a.npy, b.npy]}}"
    titles = 'titles={"net[weights=b.npy]": Dimmer}'
    project.make("results/runs/first/paper.txt", *PROTOCOL.split(), *settings, titles)
    return project.folder


@pytest.fixture
def second(first, here):
    """Another folder with the same images, and the first run as `theirs`."""
    project = Project(here, images=["007", "=1+1"])
    project.lean()
    (here / "theirs").mkdir()
    for name in ("scores.csv", "provenance.json"):
        shutil.copy(first / "results/runs/first" / name, here / "theirs")
    return project


@pytest.mark.parametrize("name", suites())
def test_a_suites_table_comes_from_its_recorded_scores_with_no_image(name, here):
    job = paper_of(f"suite={name} metrics=cpsnr,gflop")
    assert not any(each.needs or each.downloads for each in job.needs)
    scores = pd.read_csv(SUITE_RESULTS / name / "scores.csv").query("metric == 'cpsnr'")
    by_row = scores.groupby(["dataset", "pattern", "algorithm", "noise"])["value"]
    assert set(by_row.count()) == {24, 18} and set(scores["algorithm"]) == {
        *suites()[name].algorithms
    }
    assert read_named_run(SUITE_RESULTS / name, "").suite["version"] == suites()[name].version
    if name == "bayer_clean":
        write_paper(job.task, here / job.output)
        table = pd.read_csv("results/runs/bayer_clean/paper.csv", index_col="algorithm")
        assert table.loc["ri", "kodak clean cpsnr"] == pytest.approx(
            by_row.mean()["kodak", "bayer", "ri", "clean"]
        )
        assert list(table.loc[["ri", "RNAN"], "origin"]) == ["recorded", "quoted"]
        assert table.loc["learned", "gflop"] > table.loc["ri", "gflop"] > 0
        text = (here / "results/runs/bayer_clean/paper.md").read_text()
        assert "| 43.16 |" in text and "version 1" in text  # the highest figure, and not in bold


def test_the_suites_agree_with_the_other_recorded_and_published_figures():
    ours = pd.read_csv(SUITE_RESULTS / "bayer_clean" / "scores.csv")
    both = pd.read_csv(REFERENCE / "kodak/white_share/scores_border.csv").merge(
        ours, on=["image", "pattern", "algorithm", "noise", "metric"]
    )
    assert len(both) >= 24 and np.allclose(both["value_x"], both["value_y"], atol=0.02)
    quoted = pd.read_csv(PUBLISHED / "bayer_clean.csv").merge(
        pd.read_csv(PUBLISHED / "literature.csv"), on=["dataset", "algorithm"]
    )
    assert len(quoted) == 7 and (quoted["value"] == quoted["published"]).all()


@pytest.mark.parametrize(
    "setting",
    [
        "seed=1", "seed=0,1", "border=0", "noise=iso100", "patterns=xtrans", "dataset=samples",
        "white_sensitivity=3", "white_weights=1,2,1", "encoding=linear",
        "custom_patterns={bayer:\tRG/GB}",
    ],
)  # fmt: skip
def test_a_setting_that_would_change_a_suite_is_refused(setting, here):
    with pytest.raises(InputError, match="protocol"):
        plan = Plan(load_config(entries=["suite=raw", setting.replace("\t", " ")]))
        list(map(plan.job, plan.targets("leaderboard")))


def test_a_suite_computes_only_what_is_named(here):
    def computed(*settings):
        return load_config(entries=["suite=raw", "border=10", *settings]).algorithms

    assert computed() == [] and computed("algorithms=mine", "against=lmmse") == ["mine"]
    assert computed("algorithms=all,mine") == [*suites()["raw"].algorithms, "mine"]
    with pytest.raises(InputError, match="algorithms=all"):
        planned("suite=raw", "verify")
    assert planned("suite=raw algorithms=lmmse", "quick")[1][0].output.startswith("results/quick/")


@pytest.mark.slow
def test_a_suites_rows_are_computed_again_and_verified(project, mirror):
    project.environment["CFABENCH_MIRROR"] = str(mirror)
    project.lean()
    settings = "suite=raw dataset=mcmaster patterns=sony_rgbw noise=iso3200 algorithms=interpolate"
    output = project.cfabench("run", "verify", "--config", *settings.split())
    assert "Verified: 36 scores" in output and "W clipped" in output
    table = pd.read_csv(project.folder / "results/runs/raw/paper.csv")
    assert list(table["origin"]) == ["recorded"] * 4 + ["computed"]


def test_the_provenance_names_the_users_code_weights_and_packages(first):
    folder = first / "results/runs/first"
    methods = json.loads((folder / "provenance.json").read_text())["methods"]
    assert list(methods) == ["net[weights=a.npy]", "net[weights=b.npy]"]  # the default, once
    assert methods["net[weights=b.npy]"]["sources"] == {
        "code": {"algorithms/net.py": sha256(first / "algorithms/net.py")},
        "weights": {"b.npy": sha256(first / "b.npy")},
        "packages": {"numpy": np.__version__},
    }
    assert "| Dimmer |" in (folder / "paper.md").read_text()
    assert yaml.safe_load((folder / "settings.yaml").read_text())["border"] == 2


def test_another_runs_rows_join_the_table_and_a_namesake_is_kept(first, second):
    second.plugin("net", "rgb *= 0.5")
    second.write("others.csv", "\ufeffMethod;Value;Source\r\nBig_Net;41,25;Their Table 2\r\n")
    sweep = "sweeps={net: {gain: [2]}}"
    settings = *PROTOCOL.split(), "run=both", "algorithms=net", "recorded=theirs"
    second.make("results/runs/both/paper.txt", *settings, sweep, "quoted=others.csv")
    folder = second.folder / "results/runs/both"
    table = pd.read_csv(folder / "paper.csv", index_col="algorithm")
    theirs = pd.read_csv(first / "results/runs/first/paper.csv", index_col="algorithm")
    assert table["origin"].to_dict() == {
        "Big_Net": "quoted",
        **dict.fromkeys(theirs.index, "recorded"),
        **dict.fromkeys(("net", "net[gain=2]"), "computed"),
    }
    means = table["photos clean cpsnr"]
    assert list(means[:3]) == pytest.approx([41.25, *theirs["photos clean cpsnr"]])
    assert means["net[gain=2]"] == pytest.approx(means["net[weights=a.npy]"])
    tests = pd.read_csv(folder / "comparisons.csv", index_col="algorithm")
    assert set(tests["against"]) == {"net"} and "Big_Net" not in tests.index
    assert list(tests["difference"]) == pytest.approx(list((means - means["net"])[tests.index]))
    assert "Dimmer" in (folder / "by_image.md").read_text()

    job = paper_of(f"{PROTOCOL} run=third algorithms=net recorded=results/runs/both")
    assert "net@both" not in job.task.provenance["methods"]  # it is the same code
    second.plugin("net", "rgb *= 0.25")
    job = paper_of(f"{PROTOCOL} run=third algorithms=net recorded=results/runs/both")
    assert job.task.provenance["methods"]["net@both"]["origin"] == "recorded"
    assert job.task.provenance["quoted"][0]["value"] == 41.25


def test_an_image_that_a_recorded_file_lacks_is_a_gap(second):
    scores = pd.read_csv("theirs/scores.csv", dtype=str)
    scores.iloc[1:].to_csv("theirs/scores.csv", index=False)
    second.plugin("grey")
    settings = *PROTOCOL.split(), "run=both", "algorithms=grey", "recorded=theirs"
    second.make("results/runs/both/paper.txt", *settings)
    means = pd.read_csv("results/runs/both/paper.csv")["photos clean cpsnr"]
    assert list(means.isna()) == [True, False, False]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("border=0", "border is 2 there and 0 here"),
        ("seed=3", r"seed is \[0\] there"),
        ("noise=sigma5", "under the noise clean"),
        ("encoding=linear", "differs in content, size or encoding"),
        ("dataset=samples", "its data sets are photos"),
        ("recorded=photos", "lacks a whole provenance.json"),
        ("recorded=nowhere", "is no folder"),
        ("against=nett[weights=b.npy]", r"Did you mean 'net\[weights=b.npy\]'"),
        ("titles={malvr:\tM}", "Did you mean 'malvar'"),
    ],
)
def test_a_run_that_cannot_be_merged_is_refused_before_any_job(second, setting, words):
    entries = [*PROTOCOL.split(), "run=x", "algorithms=malvar", "recorded=theirs"]
    with pytest.raises(InputError, match=words):
        plan = Plan(load_config(entries=[*entries, setting.replace("\t", " ")]))
        list(map(plan.job, plan.targets("leaderboard")))


def test_no_run_writes_over_the_folder_that_it_reads(second):
    shutil.copytree("theirs", "results/runs/first")
    with pytest.raises(InputError, match="would write over"):
        planned(f"{PROTOCOL} run=first algorithms=malvar recorded=results/runs/first")
    assert load_config(entries=["run=first", "reference=results/runs/first"]).run == "verify-first"


def test_a_reference_brings_its_settings_and_no_command(second):
    record = json.loads((second.folder / "theirs/provenance.json").read_text())
    record["settings"]["external"] = {"net": {"command": "false {output}"}}
    second.write("theirs/provenance.json", json.dumps(record))
    config = load_config(entries=["reference=theirs"])
    assert (config.border, config.algorithms, config.external) == (2, ["net"], {})


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("algorithm,value\nX,40", "line 2: has no noise"),
        ("algorithm,noise,value\nX,sigma7,40", "unknown noise of this table 'sigma7'"),
        ("algorithm,noise,value\nX,clean,40\nY,clean,high", "'high', which is no number"),
        ("algorithm,noise,value\nX,clean,40\nX,clean,41", "a second figure"),
        ("name,psnr\nX,40", "needs the columns algorithm and value"),
    ],
)
def test_a_fault_in_quoted_figures_is_named(here, rows, words):
    (here / "q.csv").write_text(rows)
    with pytest.raises(InputError, match=words):
        paper_of(
            "run=x dataset=samples algorithms=ri patterns=bayer noise=clean,sigma5 "
            "metrics=cpsnr quoted=q.csv"
        )


def test_verify_names_a_checkpoint_that_differs_and_each_score_that_moved(first, second):
    second.plugin("net", *SCALED)
    shutil.copy(first / "a.npy", ".")
    np.save("b.npy", np.float32(0.8))
    second.make("results/runs/verify-first/paper.txt", "reference=theirs")

    def verified(*settings):
        (job,) = planned(" ".join(["reference=theirs", *settings]), "verify")[1]
        return verify(job.task, second.folder / "verdict").message

    with pytest.raises(MethodError) as error:
        verified()
    lines = str(error.value).splitlines()
    assert lines[0].startswith("b.npy differs") and "3 values moved" in lines[-1]
    assert "007, bayer, net[weights=b.npy], clean, cpsnr" in lines[1]
    with pytest.raises(InputError, match="another protocol: border"):
        verified("border=3")

    shutil.copy(first / "b.npy", ".")
    second.make("results/runs/verify-first/paper.txt", "reference=theirs")
    assert "Verified: 4 scores" in verified()


def test_a_shipped_network_with_other_weights_is_not_said_to_be_trained_on_our_crops(here):
    (here / "own.npz").write_bytes(b"")
    plan = Plan(
        load_config(
            entries=[
                "run=x",
                "dataset=samples",
                "algorithms=learned",
                "sweeps={learned: {weights: [own.npz]}}",
            ]
        )
    )
    methods = plan.job("results/runs/x/paper.txt").task.provenance["methods"]
    assert ["CID22" in each["trained_on"] for each in methods.values()] == [True, False]


def test_several_seeds_are_averaged_by_the_leaderboard_alone(here):
    plan = Plan(load_config(entries=["dataset=samples", "seed=4,7", "algorithms=ri"]))
    for study, seeds in {"leaderboard": {4, 7}, "park2016": {4}}.items():
        rows = plan.job(f"results/samples/{study}/study.json").task.rows
        assert {row.series.seed for row in rows} == seeds


@pytest.mark.slow
def test_a_users_study_and_protocol_get_the_table(project):
    project.plugin("grey")
    project.write("studies/own.yaml", OWN_STUDY)
    project.write("halved.py", HALVED)
    project.cfabench("run", "own", "--config", "dataset=photos", "run=x", "against=grey[gain=1]")
    folder = project.folder / "results/runs/x"
    text = (folder / "paper.md").read_text()
    assert "Half the light." in text and "protocol halved.Halved" in text and "better: odd" in text
    best = [line for line in text.splitlines() if "**" in line]
    assert len(best) == 1 and "gain=1" in best[0]
    assert len(pd.read_csv(folder / "comparisons.csv")) == 1
    assert "halved.py" in read_named_run(folder, "").other_sources.code
