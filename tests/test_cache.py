"""No result is stale or lost, and none is computed again without need."""

import os
import random
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from project import Project

from cfabench.io.fingerprints import Fingerprints

METRIC = """
    from cfabench import metric

    @metric(name="mae", better="lower")
    def mae(reference, test):
        with open("calls.log", "a") as log:
            print("mae", file=log)
        return {scale} * abs(reference - test).mean()
"""
# A child process reads these, where Python cannot see it.
UNSEEN = "import subprocess; rgb *= float(subprocess.check_output('cat %s', shell=True))"


def replace_text(path, old, new):
    """With its size and date kept where they can be, as by a copy that preserves them."""
    status, text = path.stat(), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_whatever_a_method_loads_reruns_it_and_nothing_else(project):
    ways = {
        "by_name": {
            "body": "import cfabench; name = 'inner'; "
            "rgb = cfabench.reconstruct_planes(mosaic, name)['rgb']"
        },
        "by_importlib": {"body": "import importlib; rgb *= importlib.import_module('one').GAIN"},
        "by_path": {"body": "import sys; sys.path.insert(0, 'lib'); import two; rgb *= two.GAIN"},
        "opened": {"body": "import os; os.chdir('lib'); rgb *= np.loadtxt('gain'); os.chdir('..')"},
        "appears": {"body": "import os; rgb *= 0.5 if os.path.exists('flag') else 1.0"},
        "swapped": {"body": UNSEEN % "algorithms/a.txt", "traits": "files=['a.txt', 'b.txt']"},
        "globbed": {"body": UNSEEN % "algorithms/w/1.gain", "traits": "files=['w/*.gain']"},
        "by_default": {"body": UNSEEN % "default.txt", "parameters": "weights='default.txt'"},
        "in_folder": {"body": UNSEEN % "swept/gain", "parameters": "folder='swept'"},
        "by_package": {"body": "import fake; rgb *= fake.GAIN"},
    }
    for name, plugin in ways.items():
        project.plugin(name, **plugin)
    project.plugin("untouched")
    gains = [project.plugin("inner", "rgb *= 1.0"), project.write("algorithms/a.txt", "1.0")]
    gains += [project.write(f, "GAIN = 1.0") for f in ("algorithms/one.py", "lib/two.py")]
    gains += [project.write(f, "1.0") for f in ("lib/gain", "default.txt", "swept/gain")]
    gains += [project.write("algorithms/w/1.gain", "1.0")]
    project.write("algorithms/b.txt", "0.5")
    project.write("site-packages/fake.py", "GAIN = 1.0")
    metadata = project.write("site-packages/fake-1.dist-info/METADATA", "Name: fake\nVersion: 1")
    project.write("site-packages/fake-1.dist-info/top_level.txt", "fake")
    project.environment["PYTHONPATH"] += f"{os.pathsep}{project.folder / 'site-packages'}"
    (project.folder / "photos" / "b.png").unlink()
    config = f"algorithms=untouched,{','.join(ways)}", "sweeps={untouched: {gain: 0.5}}"
    project.score(*config)
    first = project.cpsnr()
    assert set(first.drop("untouched[gain=0.5]")) == {first["untouched"]} and project.calls()

    for path in gains:
        replace_text(
            path,
            "*= 1.0" if path.stem == "inner" else "1.0",
            "*= 0.5"[-6 if path.stem == "inner" else -3 :],
        )
    replace_text(project.folder / "algorithms" / "b.txt", "0.5", "1.0")
    project.write("flag", "")
    project.write("site-packages/fake.py", "GAIN = 0.50")
    metadata.write_text("Name: fake\nVersion: 2")
    project.score(*config)
    assert project.cpsnr()[list(ways)].to_dict() == dict.fromkeys(
        ways, first["untouched[gain=0.5]"]
    )
    assert project.calls() == dict.fromkeys([*ways, "inner"], 1)


def test_a_swept_file_reruns_only_its_row_and_going_back_costs_nothing(project):
    project.plugin("mine", "rgb *= np.loadtxt(weights) if weights else 1", "weights: str = ''")
    weights, config = (
        project.write("1.10", "0.5"),
        ("algorithms=mine", "sweeps={mine: {weights: 1.10}}"),
    )
    project.score(*config)
    first = project.cpsnr()
    assert project.calls() == {"mine": 4}
    weights.write_text("1.0")
    project.score(*config)
    assert project.calls() == {"mine": 2} and project.cpsnr().nunique() == 1
    weights.write_text("0.5")
    project.score(*config)
    assert project.calls() == {} and project.cpsnr().equals(first)


def test_a_typo_in_files_is_named(project):
    project.plugin("mine", traits="files=['wieghts.npy']")
    assert "wieghts.npy under 'files'" in project.score("algorithms=mine", status=1)


def test_comments_and_docstrings_rerun_nothing_and_a_metric_only_what_uses_it(checkout):
    plugin = checkout.plugin("mine")
    checkout.write(
        "grey.py",
        """
        from cfabench.studies.protocol import CpsnrOnly

        class Plain(CpsnrOnly): ...
    """,
    )
    group = "{noise: clean, methods: [{algorithm: mine, pattern: bayer}]"
    checkout.write(
        "studies/own.yaml",
        f"title: Own\ncells:\n  main: {group}}}\n"
        f"  plain: {group}, protocol: {{make: grey.Plain}}}}",
    )
    command = "results/photos/own/study.json", "--config", "dataset=photos"
    checkout.cfabench(*command)
    assert checkout.calls() == {"mine": 4}

    library = checkout.folder / "cfabench"
    replace_text(library / "errors.py", "Errors that users see", "# Errors, as\nusers see them")
    replace_text(library / "errors.py", "\nclass InputError", "\n# A comment.\nclass InputError")
    plugin.write_text(f'"""A docstring."""\n# A comment.\n{plugin.read_text()}')
    assert "score_chunk" not in checkout.cfabench(*command) and checkout.calls() == {}

    with (library / "metrics" / "angle.py").open("a") as source:
        source.write("\nUNUSED = 1\n")
    checkout.cfabench(*command)
    assert checkout.calls() == {"mine": 2}


def test_a_snakefile_counts_without_its_comments_and_docstrings(here):
    def fingerprint(text):
        (here / "a.smk").write_text(text)
        return Fingerprints().of("file:a.smk")

    plain = 'rule a:\n    shell:\n        "x"\n'
    commented = '"""Top."""\nrule a:  # why\n    """What."""\n\n    shell:\n        "x"\n'
    assert fingerprint(plain) == fingerprint(commented) != fingerprint(plain.replace("x", "y"))


def test_a_users_metric_joins_everything_and_its_edit_reruns_no_method(project):
    project.plugin("grey")
    project.plugin("dark", "rgb *= 0.5")
    project.write("metrics/mae.py", METRIC.format(scale=1))
    project.write("metrics/bad.py", METRIC.replace("mae", "bad").format(scale="float('nan')"))
    config = "algorithms=dark,grey", "border=2"
    assert "the metric bad: returned NaN" in project.leaderboard(*config, status=1)
    assert project.calls() == dict.fromkeys(["dark", "grey", "mae", "bad"], 2) | {
        "mae": 4,
        "bad": 4,
    }

    image = np.asarray(Image.open(project.folder / "photos" / "a.png")) / 255
    samples = np.choose(np.tile([[1, 0], [2, 1]], (16, 24)), np.moveaxis(image, 2, 0))
    expected = np.abs(image - samples[..., None])[2:-2, 2:-2].mean()
    cell = "image == 'a' and algorithm == 'grey' and metric == 'mae'"
    assert project.scores().query(cell)["value"].item() == pytest.approx(expected, rel=1e-5)
    results = project.folder / "results" / "photos"
    ranking = pd.read_csv(results / "leaderboard" / "ranking.csv").query("metric == 'mae'")
    assert list(ranking["algorithm"]) == ["grey", "dark"] and ranking["p_holm"].iloc[1] == 0.5
    assert "Mean mae" in (results / "leaderboard" / "table10.md").read_text()
    assert 'value="mae"' in (results / "report" / "leaderboard" / "index.html").read_text()

    project.write("metrics/mae.py", METRIC.format(scale=2))
    (project.folder / "metrics" / "bad.py").unlink()
    project.score(*config)
    assert project.calls() == {"mae": 4}
    assert project.scores().query(cell)["value"].item() == pytest.approx(2 * expected, rel=1e-5)


def test_a_copy_without_snakemakes_folder_follows_its_own_settings_and_files(
    project, tmp_path_factory
):
    project.plugin("mine", "rgb *= np.loadtxt('gain')")
    project.write("gain", "1")
    project.score("algorithms=mine")
    project.calls()
    copy = Project(tmp_path_factory.mktemp("copy"), images=())
    ignored = shutil.ignore_patterns(".snakemake")
    shutil.copytree(project.folder, copy.folder, ignore=ignored, dirs_exist_ok=True)
    assert "Nothing to be done" in copy.score("algorithms=mine")
    copy.score("algorithms=mine", "noise=20db")
    assert set(copy.scores()["noise"]) == {"20db"}
    shutil.rmtree(copy.folder / ".snakemake")
    copy.write("gain", "0.5")
    copy.score("algorithms=mine")
    assert copy.cpsnr()["mine"] < project.cpsnr()["mine"]


def test_two_folders_of_one_name_keep_their_own_results(project):
    project.plugin("mine")
    other = Project(project.folder / "other", images=["c"])
    project.score("algorithms=mine")
    first = project.scores()
    output = project.leaderboard("algorithms=mine", f"dataset={other.folder / 'photos'}")
    (name,) = (path.name for path in project.folder.glob("results/photos_*"))
    assert f"is the data set {name}" in output and set(project.scores(name)["image"]) == {"c"}
    assert project.scores().equals(first)
    assert "Nothing to be done" in project.score("algorithms=mine", "dataset=./other/../photos/")


@pytest.mark.parametrize("kept", [0, 0.5])
def test_any_empty_or_cut_off_file_is_made_again(project, kept):
    project.plugin("mine")
    project.environment["JAX_COMPILATION_CACHE_DIR"] = str(project.folder / "compiled")
    project.write(
        "studies/own.yaml",
        """
        title: Own
        cells: {main: {noise: clean, pictures: 1, methods: [{algorithm: mine, pattern: bayer}]}}
        views: [{make: cfabench.studies.views.means, options: {name: t, title: T, metric: ssim}}]
    """,
    )
    command = "run", "own", "--config", "dataset=photos"
    project.cfabench(*command)

    def files(*patterns):
        return [f for each in patterns for f in sorted(project.folder.glob(each)) if f.is_file()]

    shown = "results/photos/own/*", "results/photos/report/**/*"
    whole = {file: file.read_bytes() for file in files(*shown)}
    torn = files("results/*/parts/**/*", "results/*/own/study.json", "results/*/report/index.html")
    if kept:  # and in the other case the receipts, which tell that they are torn, stay whole
        torn = files("results/**/*", ".snakemake/cfabench/**/*", "compiled/*")
    for file in torn:
        file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    sizes = {file: file.stat().st_size for file in files("compiled/*")}
    project.calls()
    project.cfabench(*command)
    assert project.calls() == ({"mine": 2} if kept else {})
    assert {file: file.read_bytes() for file in whole} == whole
    assert not kept or any(f.stat().st_size > sizes.get(f, 0) for f in files("compiled/*"))


def test_another_path_to_the_same_python_reruns_nothing(project):
    project.plugin("mine")
    project.score("algorithms=mine", "dataset=samples", dataset="samples")
    (project.folder / "link").symlink_to(sys.prefix)
    project.program[0] = project.folder / "link" / "bin" / "python3"
    assert "Nothing to be done" in project.score(
        "algorithms=mine", "dataset=samples", dataset="samples"
    )


@pytest.mark.parametrize("seed", range(10 if os.environ.get("CFABENCH_LONG_TESTS") else 1))
def test_any_sequence_of_edits_and_runs_ends_as_a_run_from_nothing(project, seed):
    choose, settings = random.Random(seed), {"algorithms": "mine,rule"}
    body = "import helper; rgb *= helper.GAIN * np.loadtxt('gain.txt') * {}"
    script = (
        "import sys, numpy as np; np.save(sys.argv[2], {} * np.dstack(3 * [np.load(sys.argv[1])]))"
    )
    project.cfabench("new", "rule", "rule")

    def tear(_):
        for file in project.folder.glob("results/**/*.*"):
            if file.is_file() and choose.random() < 0.3:
                file.write_bytes(file.read_bytes()[:20])

    def repaint(number):
        image = np.asarray(Image.open(project.folder / "photos" / "a.png"))
        Image.fromarray((number * image).astype(np.uint8)).save(project.folder / "photos" / "b.png")

    edits = [
        lambda number: project.plugin("mine", body.format(number)),
        lambda number: project.write("algorithms/helper.py", f"GAIN = {number}"),
        lambda number: project.write("gain.txt", str(number)),
        lambda number: project.write("algorithms/rule_script.py", script.format(number)),
        lambda number: project.write("metrics/mae.py", METRIC.format(scale=number)),
        lambda number: settings.update(noise=f"{number * 40:g}db", border=int(number * 4)),
        lambda number: settings.update(sweeps=f"{{mine: {{gain: {number}}}}}"),
        lambda number: shutil.rmtree(project.folder / ".snakemake", ignore_errors=True),
        repaint,
        tear,
    ]

    def run():
        project.score(*(f"{key}={value}" for key, value in settings.items()))
        return project.scores()

    for edit in edits:
        edit(0.9)
    run()
    # Every kind of edit comes once, in a random order, with runs between some of them.
    for edit in choose.sample(edits, len(edits)):
        edit(choose.choice([0.5, 0.7, 0.9]))
        if choose.random() < 0.4:
            run()
    reached = run()
    for folder in ("results", ".snakemake"):
        shutil.rmtree(project.folder / folder)
    pd.testing.assert_frame_equal(reached, run(), check_exact=True)
