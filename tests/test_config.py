from pathlib import Path

import pytest

from cfabench import InputError
from cfabench.engine.plan import make_plan
from cfabench.io.config import load_config

TYPED = "algorithms: [malvar, ri]\nfull_well: 5e3\ncustom_patterns:\n  grün: WR/BG\n"


def plan(*entries, targets=("leaderboard",)):
    return make_plan(load_config(entries=entries), targets, for_real=False)


@pytest.mark.parametrize(
    "content",
    [
        TYPED.encode(),
        TYPED.replace("\n", "\r\n").encode("utf-8-sig"),
        TYPED.encode("utf-16"),
        TYPED.encode("cp1252"),
        TYPED.replace("[malvar, ri]", "malvar, ri").replace("5e3", "'5000'").encode(),
    ],
)
def test_a_config_reads_the_same_however_it_was_saved(here, content):
    Path("config.yaml").write_bytes(content)
    config = load_config()
    assert config["algorithms"] == ["malvar", "ri"] and config["full_well"] == 5000
    assert config["custom_patterns"] == {"grün": "WR/BG"}


def test_the_command_line_overrides_files_and_keeps_names_as_typed(here):
    Path("config.yaml").write_text("seed: 1\nborder: 2")
    Path("other.yaml").write_text("seed: 3\nread_noise: 4")
    config = load_config([Path("other.yaml")], ["dataset=007", "read_noise=5", "noise=clean,20db"])
    assert (config["border"], config["seed"], config["read_noise"]) == (2, 3, 5)
    assert (config["dataset"], config["noise"]) == ("007", ["clean", "20db"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("algoritms: [ri]", "Did you mean 'algorithms'"),
        ("camera: {f_numbr: 2}", "Did you mean 'f_number'"),
        ("seed: 1\nseed: 2", "line 2: the key 'seed' stands twice"),
        ("camera:\n\tbits: 10", "line 2.*not tabs"),
        ("seed: many", "seed: 'many' is not of type 'integer'"),
        ("read_noise: 2,5", "read_noise: '2,5' is not of type 'number'"),
        ("white_weights: [1, 1]", "white_weights.*too short"),
        ("seed:1", "space after the colon"),
    ],
)
def test_a_bad_config_names_the_file_and_the_cause(here, text, cause):
    Path("config.yaml").write_text(text)
    with pytest.raises(InputError, match=f"config.yaml.*{cause}"):
        load_config()


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        (["algorithms=malvr"], "Did you mean 'malvar'"),
        (["patterns=sony"], "unknown pattern 'sony'"),
        (["noise=20"], "unknown noise condition"),
        (["dataset=kodac"], "Did you mean 'kodak'"),
        (["sweeps={colorization: {tao: [1]}}"], "Did you mean 'tau'"),
        (["algorithms=malvar", "patterns=xtrans"], "malvar takes only Bayer"),
        (["border=140"], "scoring needs at least 296 x 296"),
        (["external={mine: {command: 'run {mosaic}'}}"], "must write an image to {output}"),
    ],
)
def test_a_bad_choice_is_refused_before_any_job(here, entries, cause):
    with pytest.raises(InputError, match=cause):
        plan(*entries)


def test_a_misspelt_target_gets_a_suggestion(here):
    with pytest.raises(InputError, match="Did you mean 'oh2017'"):
        plan(targets=["oh2107"])


def test_no_cell_is_in_two_jobs_and_the_jobs_are_few(here):
    graph = plan(targets=["all"]).graph
    parts = [graph.description_of(output) for output in graph.jobs if "/parts/" in output]
    cells = [(series["key"], part["images"]) for part in parts for series in part["series"]]
    assert len(cells) == len(set(cells)) > 300
    assert len(graph.jobs) < 1000


def test_a_setting_reruns_only_the_cells_that_it_bears_on(here):
    def keys(*entries):
        graph = plan("algorithms=interpolate", "patterns=bayer,wrgb", *entries).graph
        rows = graph.description_of("results/samples/leaderboard/study.json")["rows"]
        return {(row["pattern"], row["noise"]): row["key"] for row in rows}

    def changed(entry):
        return {cell for cell, key in keys(entry).items() if key != before[cell]}

    before = keys()
    assert changed("read_noise=5") == {("bayer", "100e"), ("wrgb", "100e")}
    assert changed("white_weights=1,2,1") == {cell for cell in before if cell[0] == "wrgb"}
    assert changed("white_sensitivity=2") == {("wrgb", n) for n in ("23db", "20db", "100e")}
    assert changed("seed=1") == set(before)
    assert not changed("time_limit=5")


def test_a_file_that_a_parameter_names_defines_its_cells(here):
    def keys(content):
        Path("mine.npz").write_text(content)
        sweep = "sweeps={learned: {weights: [mine.npz]}}"
        graph = plan("algorithms=learned", "patterns=bayer", "noise=clean", sweep).graph
        rows = graph.description_of("results/samples/leaderboard/study.json")["rows"]
        return {row["algorithm"]: row["key"] for row in rows}

    first, second = keys("first"), keys("second")
    assert [name for name in first if first[name] != second[name]] == ["learned[weights=mine.npz]"]
    assert keys("first") == first
