"""No result is stale or lost, and none is computed again without need.

`rescore` carries out the jobs without Snakemake. test_snakemake.py shows that it runs the same.
"""

import json
import os
import random
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from project import Project

from cfabench.engine.fingerprints import Fingerprints
from cfabench.io.datasets import get_dataset

METRIC = """
    from cfabench import metric

    @metric(name="mae", better="lower")
    def mae(reference, test):
        with open("calls.log", "a") as log:
            print("mae", file=log)
        return {scale} * abs(reference - test).mean()
"""
SCRIPT = """
    import sys, numpy as np, model
    np.save(sys.argv[2], model.GAIN * np.dstack(3 * [np.load(sys.argv[1])]))
"""
COMMAND = f"{{command: '{sys.executable} infer.py {{mosaic}} {{output}}', format: npy}}"
# A child process reads these, where Python cannot see it.
UNSEEN = "import subprocess; rgb *= float(subprocess.check_output('cat %s', shell=True))"
BY_LIBC = (
    "import ctypes; libc = ctypes.CDLL(None); text = ctypes.create_string_buffer(8); "
    "libc.read(libc.open(b'a.txt', 0), text, 7); rgb *= float(text.value)"
)
IN_THREAD = (
    "import concurrent.futures as f; rgb *= f.ThreadPoolExecutor().submit(np.loadtxt, 'c.txt')"
    ".result()"
)
FIRST_USE = (
    "import os; os.path.exists('d.txt') or np.savetxt('d.txt', [1]); rgb *= np.loadtxt('d.txt')"
)
# The recheck sees only the first image, so only the key can tell that these have changed.
ON_SECOND_IMAGE = "if mosaic.shape[0] > 32: %s"


def replace_text(path, old, new):
    """With its size and date kept where they can be, as by a copy that preserves them."""
    status, text = path.stat(), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def install(project, gain):
    """Leave what `pip install .` does, under one version."""
    project.write("site-packages/labnet/__init__.py", f"GAIN = {gain}")
    project.write("site-packages/labnet-1.dist-info/METADATA", "Name: labnet\nVersion: 1")
    project.write("site-packages/labnet-1.dist-info/RECORD", f"labnet/__init__.py,sha256={gain},9")
    if "site-packages" not in project.environment["PYTHONPATH"]:
        project.environment["PYTHONPATH"] += f"{os.pathsep}{project.folder / 'site-packages'}"
    project.environment["PYTHONDONTWRITEBYTECODE"] = "1"  # pip would replace the bytecode


def enlarge_second_image(project):
    path = project.folder / "photos" / "b.png"
    Image.open(path).resize((48, 40)).save(path)


def test_a_method_that_comes_out_otherwise_is_scored_again_whatever_the_cause(project):
    ways = {
        "in_c": BY_LIBC,
        "in_child": UNSEEN % "b.txt",
        "threaded": IN_THREAD,
        "fetched": FIRST_USE,
        "by_variable": "import os; rgb *= float(os.environ.get('GAIN', 1))",
        "appears": "import os; rgb *= 0.5 if os.path.exists('flag') else 1.0",
        "by_importlib": "import importlib; rgb *= importlib.import_module('one').GAIN",
        "by_path": "import sys; sys.path.insert(0, 'lib'); import two; rgb *= two.GAIN",
        "by_name": "import cfabench as c; rgb = c.reconstruct_planes(mosaic, 'inner')['rgb']",
    }
    config = "algorithms=mine", project.variants("mine", ways | {"halved": "rgb *= 0.5"})
    inner = project.plugin("inner", "rgb *= 1.00")
    gains = [project.write(name, "GAIN = 1.0") for name in ("algorithms/one.py", "lib/two.py")]
    gains += [project.write(name, "1.0") for name in ("a.txt", "b.txt", "c.txt")]
    project.rescore(*config)
    first = project.cpsnr()
    assert set(first.drop("mine[way=halved]")) == {first["mine"]}
    keys = set(project.folder.glob("results/photos/cells/*/*"))

    for path in gains:
        replace_text(path, "1.0", "0.5")
    replace_text(inner, "1.00", "0.50")
    project.write("d.txt", "0.5")
    project.write("flag", "")
    project.environment["GAIN"] = "0.5"
    project.calls()
    ran = project.rescore(*config)
    assert set(project.cpsnr().drop("mine")) == {first["mine[way=halved]"]}
    assert set(project.folder.glob("results/photos/cells/*/*")) == keys  # no key saw any of it
    # Each series is rechecked, one twice more, and only those that differ are scored again.
    assert project.calls()["mine"] == (len(ways) + 2) + 2 + 2 * len(ways)
    assert "mine no longer gives its stored results" in ran.said and "not repeat" not in ran.said


@pytest.mark.slow
def test_a_change_of_code_files_or_packages_counts_even_where_the_recheck_is_blind(project):
    ways = {
        "imports": {"body": "import helper; rgb *= helper.GAIN"},
        "package": {"body": "import labnet; rgb *= labnet.GAIN"},
        "swapped": {"body": UNSEEN % "algorithms/a.txt", "traits": "files=['a.txt', 'b.txt']"},
        "globbed": {"body": UNSEEN % "algorithms/w/1.gain", "traits": "files=['w/*.gain']"},
        "by_default": {"body": UNSEEN % "default.txt", "parameters": "weights='default.txt'"},
        "in_folder": {"body": UNSEEN % "swept/gain", "parameters": "folder='swept'"},
    }
    for name, plugin in ways.items():
        project.plugin(name, **plugin | {"body": ON_SECOND_IMAGE % plugin["body"]})
    project.write("algorithms/helper.py", "from deeper import GAIN")
    gains = [project.write("algorithms/deeper.py", "GAIN = 1.0")]
    names = "algorithms/a.txt", "algorithms/w/1.gain", "default.txt", "swept/gain"
    gains += [project.write(name, "1.0") for name in names]
    swapped = project.write("algorithms/b.txt", "0.5")
    install(project, 1.0)
    enlarge_second_image(project)
    project.rescore(f"algorithms={','.join(ways)}")
    (before,) = set(project.cpsnr())

    for path in gains:
        replace_text(path, "1.0", "0.5")
    replace_text(swapped, "0.5", "1.0")
    install(project, 0.5)
    project.rescore(f"algorithms={','.join(ways)}")
    (after,) = set(project.cpsnr())
    assert after < before - 1


@pytest.mark.slow
def test_a_command_is_scored_again_when_a_module_of_its_script_changes(project):
    project.write("infer.py", SCRIPT)
    project.write("config.yaml", f"external: {{mine: {COMMAND}}}")
    model = project.write("model.py", "GAIN = 1.0")
    project.rescore("algorithms=mine")
    first = project.cpsnr()["mine"]
    assert project.rescore("algorithms=mine").jobs == {"recheck": 1}
    replace_text(model, "1.0", "0.5")
    project.rescore("algorithms=mine")
    assert project.cpsnr()["mine"] < first - 1


@pytest.mark.slow
def test_new_weights_that_torchscript_loads_are_scored(project):
    torch = pytest.importorskip("torch")
    project.plugin("net", "import torch; rgb *= torch.jit.load('net.pt').weight.item()")
    project.plugin("plain", "rgb *= 0.5")
    for gain in (0.9, 0.5):
        layer = torch.nn.Linear(1, 1)
        layer.weight.data[:] = gain
        torch.jit.script(layer).save(project.folder / "net.pt")
        project.rescore("algorithms=net,plain")
    assert project.cpsnr().nunique() == 1


def test_a_shipped_method_needs_no_recheck(project):
    assert project.rescore("algorithms=bilinear").jobs == {"score": 1, "tabulate-file": 1}
    assert not project.rescore("algorithms=bilinear").jobs


def test_words_about_a_method_or_a_metric_compute_no_cell_again(project):
    project.plugin("mine", traits="title='First', citation='malvar2004'")
    metric = project.write("metrics/mae.py", METRIC.format(scale=1))
    project.write("model.py", "GAIN = 1.0")
    project.write("infer.py", SCRIPT)
    config = "algorithms=mine,other", f"external={{other: {COMMAND}}}"
    project.rescore(*config)

    plugin = project.plugin("mine", traits="title='Second'")
    plugin.write_text(f'"""A docstring."""\n# A comment.\n{plugin.read_text()}')
    replace_text(metric, 'better="lower"', 'better="lower", title="MAE", digits=2')
    project.write("config.yaml", f"external: {{other: {COMMAND[:-1]}, title: Other}}}}")
    assert project.rescore(config[0]).jobs == {"recheck": 3, "tabulate-file": 1}


def test_a_method_that_draws_random_numbers_repeats_or_is_named(project):
    project.plugin("seeded", "import random; rgb *= random.random() * np.random.rand()")
    project.plugin("wild", "rgb *= np.random.default_rng().random()")
    project.rescore("algorithms=seeded,wild")
    first = project.cpsnr()
    ran = project.rescore("algorithms=seeded,wild")
    assert "wild does not repeat" in ran.said and "seeded" not in ran.said
    assert project.cpsnr()["wild"] != first["wild"]

    shutil.rmtree(project.folder / "results")
    project.rescore("algorithms=seeded")
    assert project.cpsnr()["seeded"] == first["seeded"]
    project.rescore("algorithms=seeded", "seed=1")
    assert project.cpsnr()["seeded"] != first["seeded"]


@pytest.mark.slow
def test_a_recheck_that_fails_leaves_a_gap_and_loses_no_cell(project):
    project.plugin("mine", "open('licence')")
    licence = project.write("licence", "")
    project.rescore("algorithms=mine")
    first = project.scores()
    licence.unlink()
    assert "FileNotFoundError" in project.rescore("algorithms=mine").said
    assert project.scores()["value"].isna().all()
    project.write("licence", "")
    project.calls()
    project.rescore("algorithms=mine")
    assert project.calls() == {"mine": 1} and project.scores().equals(first)


@pytest.mark.slow
def test_a_swept_file_reruns_only_its_row_and_going_back_costs_only_the_recheck(project):
    project.plugin("mine", "rgb *= np.loadtxt(weights) if weights else 1", "weights: str = ''")
    weights = project.write("1.10", "0.5")
    config = "algorithms=mine", "sweeps={mine: {weights: 1.10}}"
    project.rescore(*config)
    first = project.cpsnr()
    assert project.calls() == {"mine": 4}
    weights.write_text("1.0")
    project.rescore(*config)
    assert project.calls() == {"mine": 1 + 2} and project.cpsnr().nunique() == 1
    weights.write_text("0.5")
    project.rescore(*config)
    assert project.calls() == {"mine": 2} and project.cpsnr().equals(first)


def test_a_typo_in_files_is_named(project):
    project.plugin("mine", traits="files=['wieghts.npy']")
    assert "wieghts.npy under 'files'" in project.rescore("algorithms=mine").said


@pytest.mark.slow
def test_a_comment_in_the_library_reruns_nothing_and_an_edit_does(checkout):
    command = "results/photos/leaderboard/scores.csv", "--config", "dataset=photos"
    command += "algorithms=bilinear", "patterns=bayer", "noise=clean"
    checkout.cfabench(*command)
    library = checkout.folder / "cfabench"
    replace_text(library / "errors.py", "Errors that users see", "# Errors, as\nusers see them")
    replace_text(library / "errors.py", "\nclass InputError", "\n# A comment.\nclass InputError")
    with (library / "report" / "site.py").open("a") as source:
        source.write("\nUNUSED = 1\n")
    assert "score_chunk" not in checkout.cfabench("-n", *command)
    with (library / "metrics" / "angle.py").open("a") as source:
        source.write("\nUNUSED = 1\n")
    assert "score_chunk" in checkout.cfabench("-n", *command)


def test_a_snakefile_counts_without_its_comments_and_docstrings(here):
    def fingerprint(text):
        (here / "a.smk").write_text(text)
        return Fingerprints().tree(here / "a.smk")

    plain = 'rule a:\n    shell:\n        "x"\n'
    commented = '"""Top."""\nrule a:  # why\n    """What."""\n\n    shell:\n        "x"\n'
    assert fingerprint(plain) == fingerprint(commented) != fingerprint(plain.replace("x", "y"))


@pytest.mark.slow
def test_a_users_metric_follows_its_code_and_its_weights_and_reruns_no_method(project):
    project.plugin("grey")
    project.write("metrics/mae.py", METRIC.format(scale=1))
    project.write("metrics/bad.py", METRIC.replace("mae", "bad").format(scale="float('nan')"))
    config = "algorithms=grey", "border=2"
    assert "the metric bad: returned NaN" in project.rescore(*config).said
    assert project.calls() == {"grey": 2, "mae": 2, "bad": 2}

    image = np.asarray(Image.open(project.folder / "photos" / "a.png")) / 255
    samples = np.choose(np.tile([[1, 0], [2, 1]], (16, 24)), np.moveaxis(image, 2, 0))
    expected = np.abs(image - samples[..., None])[2:-2, 2:-2].mean()
    cell = "image == 'a' and metric == 'mae'"
    assert project.scores().query(cell)["value"].item() == pytest.approx(expected, rel=1e-5)

    (project.folder / "metrics" / "bad.py").unlink()
    project.write("metrics/mae.py", METRIC.format(scale="float(open('scale').read())"))
    for scale in (2, 3):
        project.write("scale", str(scale))
        project.rescore(*config)
        assert project.calls()["grey"] == 1  # its recheck
        value = project.scores().query(cell)["value"].item()
        assert value == pytest.approx(scale * expected, rel=1e-5)


@pytest.mark.slow
def test_a_users_metric_joins_the_tables_and_the_report(project):
    project.without_plots()
    project.plugin("grey")
    project.plugin("dark", "rgb *= 0.5")
    project.write("metrics/mae.py", METRIC.format(scale=1))
    config = project.leaderboard_command("algorithms=dark,grey")[3:]
    project.make("results/photos/report/index.html", *config)
    results = project.folder / "results" / "photos"
    ranking = pd.read_csv(results / "leaderboard" / "ranking.csv").query("metric == 'mae'")
    assert list(ranking["algorithm"]) == ["grey", "dark"] and ranking["p_holm"].iloc[1] == 0.5
    assert any("Mean mae" in file.read_text() for file in results.glob("leaderboard/*.md"))
    assert 'value="mae"' in (results / "report" / "leaderboard" / "index.html").read_text()


def test_a_users_method_pattern_and_metric_win_over_shipped_ones_of_their_names(project):
    project.plugin("malvar", "assert mosaic.pattern.tile == ('BG', 'GR')")
    project.write("metrics/ssim.py", METRIC.replace("mae", "ssim").format(scale=0))
    ran = project.rescore("algorithms=malvar", "patterns=xtrans", "custom_patterns={xtrans: BG/GR}")
    assert project.calls() == {"malvar": 2, "ssim": 2}
    assert list(project.scores().query("metric == 'ssim'")["value"]) == [0, 0]
    assert "Your method malvar takes" in ran.said and "Your pattern xtrans takes" in ran.said


@pytest.mark.slow
def test_two_folders_of_one_name_keep_their_own_results(project, monkeypatch):
    other = Project(project.folder / "other", images=["c"])
    project.rescore("algorithms=bilinear")
    first = project.scores()
    monkeypatch.chdir(project.folder)
    name = get_dataset(str(other.folder / "photos"), {}, for_real=False).name
    config = project.leaderboard_command("algorithms=bilinear", "dataset=other/photos")[3:]
    ran = project.make(f"results/{name}/leaderboard/scores.csv", *config)
    assert f"is the data set {name}" in ran.said and set(project.scores(name)["image"]) == {"c"}
    assert project.scores().equals(first)
    assert not project.rescore("algorithms=bilinear", "dataset=./other/../photos/").jobs


@pytest.mark.slow
def test_any_empty_or_cut_off_file_is_made_again(project):
    project.plugin("mine")
    project.write(
        "studies/own.yaml",
        """
        title: Own
        cells: {main: {noise: clean, pictures: 1, methods: [{algorithm: mine, pattern: bayer}]}}
        views: [{make: cfabench.studies.views.means, options: {name: t, title: T, metric: ssim}}]
    """,
    )
    request = "results/photos/own/study.json", "dataset=photos"
    project.make(*request)

    def files(*patterns):
        return [f for each in patterns for f in sorted(project.folder.glob(each)) if f.is_file()]

    def content(file):  # less the times that a study's summary records
        is_summary = file.name == "study.json"
        return json.loads(file.read_bytes()) | {"series": []} if is_summary else file.read_bytes()

    whole = {file: content(file) for file in files("results/*/own/*", "results/**/*.png")}
    # In the first case the cells and the manifests, which tell what is torn, stay whole.
    for torn, kept, calls in (("results/*/[po]*/**/*", 0, 1), ("results/**/*", 0.5, 2)):
        for file in files(torn):
            file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
        project.calls()
        project.make(*request)
        assert project.calls() == {"mine": calls}
        assert {file: content(file) for file in whole} == whole


def random_edits_end_as_a_run_from_nothing(project, seed, algorithms, run_with):
    choose = random.Random(seed)
    settings = {"algorithms": algorithms}
    body = f"import helper, labnet, os; {UNSEEN % 'unseen'}; rgb *= float(os.environ['GAIN']); "
    body += "rgb *= helper.GAIN * labnet.GAIN * np.loadtxt('gain.txt') * np.random.rand() * {}"
    rule = "import sys; sys.path.append('.')" + "\n".join(map(str.strip, SCRIPT.split("\n")))
    project.write("infer.py", SCRIPT)
    project.write("config.yaml", f"external: {{command: {COMMAND}}}")
    if "rule" in algorithms:
        project.lean()
        project.cfabench("new", "rule", "rule")

    def tear(_):
        for file in project.folder.glob("results/**/*.*"):
            if file.is_file() and choose.random() < 0.3:
                file.write_bytes(file.read_bytes()[:20])

    def repaint(number):
        image = np.asarray(Image.open(project.folder / "photos" / "a.png"))
        Image.fromarray((number * image).astype(np.uint8)).save(project.folder / "photos" / "b.png")

    scale = "{} * float(open('scale').read())"
    edits = [
        lambda number: project.plugin("mine", body.format(number)),
        lambda number: project.write("algorithms/helper.py", f"GAIN = {number}"),
        lambda number: project.write("gain.txt", str(number)),
        lambda number: project.write("unseen", str(number)),
        lambda number: project.write("model.py", f"GAIN = {number}"),
        lambda number: project.write("algorithms/rule_script.py", f"{rule}\nOTHER = {number}"),
        lambda number: project.write("metrics/mae.py", METRIC.format(scale=scale.format(number))),
        lambda number: project.write("scale", str(number)),
        lambda number: project.environment.update(GAIN=str(number)),
        lambda number: install(project, number),
        lambda number: settings.update(noise=f"{number * 40:g}db", border=int(number * 4)),
        lambda number: settings.update(sweeps=f"{{mine: {{gain: {number}}}}}"),
        lambda number: shutil.rmtree(project.folder / ".snakemake", ignore_errors=True),
        repaint,
        tear,
    ]

    def run():
        run_with(*(f"{key}={value}" for key, value in settings.items()))
        assert (project.scores()["status"] == "ok").all()
        return project.scores()

    for edit in edits:
        edit(0.9)
    run()
    # Every kind of edit comes once, in a random order, with runs between some of them.
    edits = choose.sample(edits, len(edits))
    step = 8 if "rule" in algorithms else 5
    for start in range(0, len(edits), step):
        for edit in edits[start : start + step]:
            edit(choose.choice([0.5, 0.7]))
        reached = run()
    for folder in ("results", ".snakemake"):
        shutil.rmtree(project.folder / folder, ignore_errors=True)
    pd.testing.assert_frame_equal(reached, run(), check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 20))]
)
def test_any_sequence_of_edits_and_runs_ends_as_a_run_from_nothing(project, seed):
    random_edits_end_as_a_run_from_nothing(project, seed, "mine,command", project.rescore)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("seed", range(10))
def test_so_does_any_such_sequence_with_a_rule_under_snakemake(project, seed):
    random_edits_end_as_a_run_from_nothing(project, 100 + seed, "mine,rule", project.score)
