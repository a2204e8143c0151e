"""Snakemake decides what runs: by files, flags and profiles, through its API, and as a module."""

import os
import re
import shutil
import sys

import pytest
from project import ROOT, Project

from cfabench.config.loader import load_config
from cfabench.engine import runner
from cfabench.engine.jobs import Call
from cfabench.engine.plan import Plan

STUDY = """
    title: Own
    cells:
      main: &main
        noise: clean
        methods: [{algorithm: grey, pattern: bayer}]
        protocol: {options: {only: [cpsnr]}}
      other: {<<: *main, methods: [{algorithm: dark, pattern: bayer}]}
    views:
      - make: cfabench.studies.views.means
        options: {name: table1, title: Main, metric: cpsnr}
      - make: cfabench.studies.views.means
        options: {name: table2, title: Other, metric: cpsnr, group: other}
      - make: cfabench.studies.views.contents
        options: {items: [[Table 1, scores, simulated, table1]]}
"""
TABLE = "results/photos/own/table1.tex"


@pytest.fixture
def own(project):
    project.plugin("grey")
    project.plugin("dark", "rgb *= 0.5")
    project.write("studies/own.yaml", STUDY)
    return project


def jobs_in(output):
    counts = re.findall(r"^(\w+) +(\d+)$", output.split("Job stats:")[-1], re.M)
    return {rule: int(count) for rule, count in counts if rule != "total"}


def reasons_in(output):
    return dict(re.findall(r"(?:rule|checkpoint) (\w+):.*?reason: ([^\n]*)", output, re.S))


def test_every_run_rechecks_and_only_a_difference_runs_the_jobs_after_it(own):
    own.plugin("grey", "import os; rgb *= float(os.environ.get('GAIN', 1))")
    table = own.folder / TABLE
    jobs = {"recheck_stored_cells": 1, "score_chunk": 1, "tabulate_file": 1}
    assert jobs_in(own.cfabench("run", TABLE)) == jobs
    first = table.read_text()
    assert own.calls() == {"grey": 2} and list(table.parent.iterdir()) == [table]

    reasons = reasons_in(own.cfabench("run", TABLE, "-n"))
    assert list(reasons) == ["recheck_stored_cells"]
    assert "runs_every_time" in reasons["recheck_stored_cells"]
    dates = own.dates("results/photos/own/*")
    own.cfabench("run", TABLE)
    assert own.calls() == {"grey": 1} and own.dates("results/photos/own/*") == dates

    own.environment["GAIN"] = "0.5"
    assert "grey no longer gives its stored results" in own.cfabench("run", TABLE)
    assert table.read_text() != first


@pytest.mark.slow
def test_a_table_comes_with_its_study_and_is_made_again_when_deleted_or_edited(own):
    table = own.folder / TABLE
    own.make(TABLE)
    alone = table.read_text()
    own.calls()
    study = "run", "own", "--config", "dataset=photos"
    own.cfabench(*study)
    assert own.calls() == {"grey": 1, "dark": 2} and table.read_text() == alone
    contents = own.cfabench("run", "results/photos/own/contents.md", "-n")
    assert jobs_in(contents) == {"recheck_stored_cells": 2}

    table.write_text("edited")
    told = "study.json is made again whatever the recheck finds: files changed"
    assert told in own.cfabench("run", "-n", *study[1:])
    table.unlink()
    own.cfabench(*study)
    assert own.calls() == {"grey": 1, "dark": 1} and table.read_text() == alone
    typo = "results/photos/own/tabel2.md"
    assert "Did you mean 'table2.md'" in own.cfabench("run", typo, status=1)


def test_a_papers_table_needs_only_its_own_cells(here):
    job = Plan(load_config()).job("results/samples/oh2017/table1.tex")
    # Seven methods. The literature study shares the cells of two of them at one noise level.
    assert len(job.needs) == 7 + 2 and not job.all_checks


@pytest.mark.slow
def test_forcing_means_what_it_does_elsewhere(own):
    own.make(TABLE)
    own.calls()
    jobs = jobs_in(own.cfabench("run", TABLE, "-f"))
    assert jobs == {"recheck_stored_cells": 1, "tabulate_file": 1} and own.calls() == {"grey": 1}
    (part,) = own.folder.glob("results/photos/parts/grey/*.json")
    own.cfabench("run", str(part.relative_to(own.folder)), "-f")
    assert own.calls() == {"grey": 1 + 2}
    own.cfabench("run", TABLE, "-F")
    assert own.calls() == {"grey": 2}


@pytest.mark.slow
def test_a_copy_without_snakemakes_folder_follows_its_own_settings(project, tmp_path_factory):
    settings = "algorithms=bilinear", "dataset=samples"
    project.lean()
    project.score(*settings, dataset="samples")
    copy = Project(tmp_path_factory.mktemp("copy"), images=())
    ignored = shutil.ignore_patterns(".snakemake")
    shutil.copytree(project.folder, copy.folder, ignore=ignored, dirs_exist_ok=True)
    (copy.folder / "link").symlink_to(sys.prefix)  # another path to the same Python
    copy.program[0] = copy.folder / "link" / "bin" / "python3"
    assert "Nothing to be done" in copy.score(*settings, dataset="samples")

    for file in copy.folder.glob("results/**/*"):
        os.utime(file, (4e9, 4e9))  # as after a copy from a machine with a wrong clock
    copy.score(*settings, "noise=20db", dataset="samples")
    assert set(copy.scores("samples")["noise"]) == {"20db"}
    copy.score(*settings, dataset="samples")
    assert copy.scores("samples").equals(project.scores("samples"))


def test_a_dry_run_in_a_profile_writes_nothing(own):
    own.write("looking/config.yaml", "dry-run: true\ncores: 1")
    output = own.cfabench("run", "own", "--profile", "looking", "--config", "dataset=photos")
    assert "This was a dry-run" in output
    assert (
        not (own.folder / "results").exists() and not (own.folder / ".snakemake/cfabench").exists()
    )


@pytest.mark.slow
def test_the_workflow_runs_through_the_python_api(own):
    own.write(
        "program.py",
        f"""
        from pathlib import Path

        from snakemake.api import SnakemakeApi
        from snakemake.exceptions import WorkflowError
        from snakemake.settings.types import ConfigSettings, DAGSettings, ResourceSettings

        def run(executor="local", **config):
            with SnakemakeApi() as api:
                workflow = api.workflow(
                    ResourceSettings(cores=1),
                    ConfigSettings(config={{"dataset": "photos", **config}}),
                    snakefile=Path({str(ROOT / "Snakefile")!r}),
                )
                workflow.dag(DAGSettings(targets={{"own"}})).execute_workflow(executor)

        run("dryrun")
        assert not Path("results").exists()
        run()
        Path("algorithms/dark.py").write_text(Path("algorithms/dark.py").read_text() + "1 / 0")
        try:
            run()
        except WorkflowError as error:
            print("Caught:", error)
    """,
    )
    own.program = [sys.executable, "program.py"]
    assert re.search(r"Caught: .*\n.*dark: crashed: ZeroDivisionError", own.cfabench())
    assert set(own.scores(study="own")["algorithm"]) == {"grey"}


@pytest.mark.slow
def test_a_users_rule_depends_on_our_table_through_a_module(own):
    own.without_plots()
    own.cfabench("new", "rule", "mine")
    (own.folder / "photos" / "b.png").unlink()
    own.write("config.yaml", "title: Mine\nalgorithms: mine,grey\npatterns: bayer\nnoise: clean")
    own.write(
        "Snakefile",
        f"""
        configfile: "config.yaml"

        rule all:
            input: "paper.txt"

        module cfabench:
            snakefile: {str(ROOT / "Snakefile")!r}
            config: config

        use rule * from cfabench as cfabench_*

        rule paper:
            input: "results/photos/leaderboard/table1.md"
            output: "paper.txt"
            shell: "echo {{config[title]}} | cat - {{input}} > {{output}}"
    """,
    )
    own.program = [sys.executable, "-m", "snakemake", "--cores", "2"]
    own.cfabench()
    first = (own.folder / "paper.txt").read_text()
    assert first.startswith("Mine") and "| mine |" in first and "| grey |" in first
    assert not {"paper", "cfabench_score_chunk"} & jobs_in(own.cfabench("-n")).keys()
    own.plugin("grey", "rgb *= 0.5")
    own.cfabench()
    assert (own.folder / "paper.txt").read_text() != first
    assert "Did you mean 'seed'" in own.cfabench("--config", "sed=1", status=2)


@pytest.mark.slow
def test_on_slurm_a_device_is_asked_for_by_the_jobs_that_compute(own):
    output = own.cfabench("run", TABLE, "-n", "--config", "device=cuda")
    resources = dict(re.findall(r"rule (\w+):.*?resources: ([^\n]*)", output, re.S))
    assert "gpu=1" in resources["score_chunk"] and "gpu" not in resources["tabulate_file"]
    assert "JAX finds no 'tpu'" in own.cfabench("run", TABLE, "--config", "device=tpu", status=2)


@pytest.mark.parametrize(("kind", "platforms"), [("score", "cuda,cpu"), ("tabulate", "cpu")])
def test_a_job_on_a_device_keeps_the_cpu_for_callbacks(project, kind, platforms):
    runner.JobPlan(Call(""), "key", device="cuda").save(project.folder / "plan")
    program = (
        "import os, pathlib; from cfabench.engine import runner;"
        "runner.run = lambda *_: print(os.environ['JAX_PLATFORMS']) or 0;"
        f"runner.main('{kind}', *map(pathlib.Path, ['plan', 'out', 'log']))"
    )
    project.program = [sys.executable, "-c", program]
    project.cfabench()
    assert (project.folder / "log").read_text().strip() == platforms


def test_the_jobs_environment_is_the_projects_without_cfabench():
    own = (ROOT / "environment.yml").read_text().splitlines()
    assert own[-1].split()[:3] == ["-", "-e", "."]
    assert (ROOT / "workflow" / "envs" / "jobs.yaml").read_text().splitlines()[1:] == own[:-1]


@pytest.fixture
def conda(own):
    """A stand-in for conda. Its environments have this Python, and say that they are active."""
    own.write("conda/bin/activate", 'export PATH="$1/bin:$PATH" ACTIVE="$1"')
    program = own.write(
        "conda/bin/conda",
        f"""\
        #!{sys.executable}
        import json, pathlib, sys
        words = sys.argv[1:]
        if "--prefix" in words:
            python = pathlib.Path(words[words.index("--prefix") + 1], "bin", "python")
            python.parent.mkdir(parents=True)
            python.write_text('#!/bin/sh\\nBY_CONDA=1 exec {sys.executable} "$@"')
            python.chmod(0o755)
        facts = {{"conda_prefix": {str(own.folder / "conda")!r}, "platform": "linux-64"}}
        facts |= {{"channel_priority": "strict", "get": {{"channel_priority": "strict"}}}}
        print("conda 25.1.1" if "--version" in words else json.dumps(facts))
    """,
    )
    program.chmod(0o755)
    own.environment["PATH"] = f"{program.parent}{os.pathsep}{os.environ['PATH']}"
    return own


@pytest.mark.slow
def test_jobs_and_rules_run_in_their_conda_environments(conda):
    conda.is_warm = False
    conda.plugin("grey", "import os; assert os.environ['BY_CONDA']")
    conda.lean()
    conda.cfabench("new", "rule", "mine")
    conda.write("algorithms/environment.yml", "dependencies: [numpy]")
    rule = conda.folder / "algorithms" / "mine.smk"
    text = rule.read_text().replace("# conda:", "conda:")
    rule.write_text(text.replace('"python ', '"cat $ACTIVE.yaml > used; python '))
    conda.score("algorithms=grey,mine", flags=["--sdm", "conda"])
    assert (conda.folder / "used").read_text() == "dependencies: [numpy]"
    assert "score_chunk" not in conda.score("algorithms=grey,mine", flags=["--sdm", "conda", "-n"])
