"""algorithms/NAME.smk, as a method in the one workflow."""

import pandas as pd
import pytest
from project import is_running
from test_cli import printed, refusal

RULE = """
    rule {name}:
        input:
            mosaic="results/mosaics/{{cell}}.npy",
            script="grey.py",{inputs}
        output:
            "results/reconstructions/{name}/{{cell}}.npy",
        {directives}
        shell:
            "echo {name} >> calls.log; {command}"
"""
GREY = "python {input.script:q} {input.mosaic:q} {output:q}"
SCRIPT = """
    import os, sys, numpy as np
    np.save(sys.argv[2], float(os.environ.get("GAIN", 1)) * np.dstack(3 * [np.load(sys.argv[1])]))
"""


def rule(project, name, command=GREY, directives="", inputs=""):
    project.lean()
    project.write("grey.py", SCRIPT)
    text = RULE.format(name=name, command=command, directives=directives, inputs=inputs)
    return project.write(f"algorithms/{name}.smk", text)


@pytest.mark.slow
def test_a_rule_is_in_the_graph_and_scores_like_a_plugin(project):
    project.plugin("plugin")
    command = f"echo {{threads}} {{resources.licences}} $CFABENCH_SEED >> given; {GREY}"
    directives = "threads: 2", "resources: licences=3", 'benchmark: "timed/{cell}.tsv"'
    rule(project, "mine", command, "\n        ".join(directives))
    project.write("config.yaml", "external: {mine: {patterns: [bayer]}}")
    config, cores = ("algorithms=plugin,mine", "patterns=bayer,wrgb"), ["--cores", "2"]
    assert 'label = "mine' in project.score(*config, flags=["--dag", "dot"])
    project.score(*config, flags=cores)
    assert project.cpsnr()["mine"] == project.cpsnr()["plugin"]
    given = (project.folder / "given").read_text().splitlines()
    assert len(set(given)) == 2 and all(line.startswith("2 3 ") for line in given)
    assert pd.read_csv(next(project.folder.glob("timed/*")), sep="\t")["s"].item() > 0
    assert project.calls() == {"plugin": 2, "mine": 2}
    assert not [
        *project.folder.glob("results/mosaics/**/*.npy"),
        *project.folder.glob("results/rec*/*/*"),
    ]
    expected = project.cpsnr()["plugin"]
    assert "score_chunk" not in project.score("algorithms=mine", flags=["-n"])

    project.score("algorithms=mine", "noise=clean,20db")
    assert project.calls() == {"mine": 1 + 2}  # its recheck, and the new cells
    project.score("algorithms=mine", flags=["--forcerun", "mine", *cores])
    assert project.calls() == {"mine": 1 + 2}
    assert set((project.folder / "given").read_text().splitlines()[-3:]) == set(given)
    project.environment["GAIN"] = "0.5"
    assert "mine no longer gives its stored results" in project.score("algorithms=mine")
    assert project.cpsnr()["mine"] < expected


@pytest.mark.slow
def test_a_rule_that_fails_is_a_marked_gap_and_is_tried_again(project):
    rule(project, "fails", "echo 'no licence' >&2; exit 3", 'benchmark: "timed/{cell}.tsv"')
    rule(project, "logs", "echo 'no key' > {log}; exit 1", 'log: "logs/{cell}.log"')
    rule(project, "silent", "true")
    rule(project, "hangs", "sleep 600 & echo $! > pid; wait")
    rule(project, "lacks", inputs='weights="wieghts.npz"')
    rule(project, "misnamed").write_text('rule other:\n    output: "x"\n    shell: "true"')
    rule(project, "typo").write_text("rule typo\n")
    staged = rule(project, "staged", inputs='program="built"')
    with staged.open("a") as file:
        file.write('rule build:\n    output: "built"\n    shell: "cp source {output}"\n')
    causes = {
        "fails": "crashed: its rule ended with status 3: no licence",
        "logs": "crashed: its rule ended with status 1: no key",
        "silent": "wrote no image",
        "hangs": "timed out after 2 s",
        "lacks": "needs wieghts.npz",
        "misnamed": "has no rule with the output",
        "typo": "typo.smk cannot be read",
        "staged": "crashed: its rule ended with status 1: cp: cannot stat",
    }
    project.plugin("good")
    (project.folder / "photos" / "b.png").unlink()
    output = project.score(f"algorithms=good,{','.join(causes)}", "time_limit=2", status=1)
    for name, cause in causes.items():
        assert f"{name}: {cause}" in output
    assert list(project.cpsnr().dropna().index) == ["good"]
    assert not is_running((project.folder / "pid").read_text())

    project.write("source", "")
    project.score("algorithms=good,staged")
    assert project.cpsnr()["staged"] == project.cpsnr()["good"]


def test_a_run_removes_what_a_killed_one_left_of_its_cells_and_nothing_else(project):
    project.lean()
    cell = "0123456789abcdef"
    left = f"mosaics/{cell}.npy", f"mosaics/batches/{cell}/a", f"reconstructions/mine/{cell}.npy"
    own = "mosaics/leaderboard/scores.csv", "mosaics/a.npy", "reconstructions/mine/kodim01.npy"
    files = [project.write(f"results/{name}", "") for name in (*left, *own)]
    project.score("algorithms=bilinear")
    assert [file.exists() for file in files] == [False] * 3 + [True] * 3


@pytest.mark.slow
def test_a_new_rule_works_on_every_kind_of_pattern(project, here, capsys):
    project.lean()
    (project.folder / "photos" / "b.png").unlink()
    printed(capsys, "new", "rule", "my-rule")
    assert "already exists" in refusal(capsys, "new", "algorithm", "my-rule")
    assert "my-rule" in printed(capsys, "list")
    project.score("algorithms=my-rule", "patterns=bayer,rwb_dual,random_rgbw")
    assert project.scores().query("metric == 'cpsnr'")["value"].min() > 15
