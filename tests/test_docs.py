"""Checks the manual: its commands, links, generated parts and lists of names.

The tutorials are followed as typed. Every other section is rehearsed in an empty folder: its
scripts and short commands run, and its workflows are planned in this process.
"""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import generate
import pandas as pd
import pytest
import yaml
from from_code import shipped_methods
from pictures import COMPARISON, FOLDER
from PIL import Image
from project import ROOT
from snakemake.cli import get_argument_parser
from walkthrough import blocks, commands, follow, shell, steps

from cfabench import reference
from cfabench.commands import cli
from cfabench.config import study, targets
from cfabench.config.camera import Camera
from cfabench.config.loader import load_config
from cfabench.config.run import Config, External
from cfabench.engine.benchmark import plan_benchmark
from cfabench.engine.plan import Plan
from cfabench.errors import InputError
from cfabench.fitting.tools import plan_design, plan_training
from cfabench.io.files import sha256
from cfabench.io.paths import REFERENCE, STUDIES
from cfabench.metrics.names import FURTHER_METRICS, METRICS
from cfabench.patterns import FURTHER, NAMED, get_pattern

PAGES = [ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md", *generate.PAGES]
TUTORIALS = ROOT / "docs" / "tutorials"
TOOLS = {"train": plan_training, "design": plan_design, "benchmark": plan_benchmark}

# By patterns that are looked for in a section's fenced blocks:
NEEDS_MIRROR = r"suite=|dataset=(kodak|mcmaster)|snakemake (train|design)|\$CFABENCH_MIRROR"
NEEDS = {
    "import torch": find_spec("torch"),
    "octave ": shutil.which("octave"),
    "pdflatex ": shutil.which("pdflatex"),
    NEEDS_MIRROR: os.environ.get("CFABENCH_MIRROR"),
}
# A plan runs none of the code that a section shows, so these sections' workflows really run.
SHOWS_CODE = r"^(# algorithms/|% \w+\.m|# my_claims\.py|# Snakefile|cfabench new (rule|metric))"
# These compile, or plan every study.
TAKES_SECONDS = r"^python |^cfabench (demosaic|remosaic|crops|export)|^snakemake verify"

# What a timing script is given in place of the manual's arguments, which take minutes.
SMALL_ARGUMENTS = {
    "benchmarks/remosaic.py": "128x96 --algorithm interpolate",
    "benchmarks/whole_run.py": "cold results/quick/leaderboard/scores.csv "
    "--config algorithms=bilinear patterns=bayer noise=clean",
}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def has(text, pattern):
    return any(re.search(pattern, block, re.M) for _, block in blocks(text))


def sections():
    for page in PAGES:
        for section in re.split(r"^###? ", page.read_text("utf-8"), flags=re.M):
            shells = [block for language, block in blocks(section) if language == "sh"]
            if page.parent != TUTORIALS and any(map(commands, shells)):
                is_slow = has(section, "|".join([NEEDS_MIRROR, SHOWS_CODE, TAKES_SECONDS]))
                name = f"{page.stem}: {section.splitlines()[0].lstrip('# ')}"
                yield pytest.param(section, id=name, marks=[pytest.mark.slow] if is_slow else [])


def skip_if_lacking(text):
    for pattern, is_there in NEEDS.items():
        if not is_there and has(text, pattern):
            pytest.skip(f"needs a program, or CFABENCH_MIRROR, for '{pattern.strip()}'")


def plan(words):
    """Plan every job of `cfabench run` with these arguments. It raises what a run would refuse."""
    arguments = get_argument_parser().parse_args(words)
    run = Plan(load_config(entries=arguments.config or []))
    outputs = []
    for target in arguments.targets or ["all"]:
        if target in TOOLS:
            TOOLS[target](run)
        else:
            outputs += [target] if "/" in target else run.targets(target)
    for output in outputs:
        run.job(output)


def run_seeds(arguments, monkeypatch, verdicts):
    """Run benchmarks/seeds.py. Each run that it starts gives that seed's column of `verdicts`."""

    def start(command):
        words = command[command.index("run") + 1 :]
        config = load_config(entries=get_argument_parser().parse_args(words).config)
        for name, claims in verdicts.groupby("study"):
            assert name in words
            folder = Path("results", config.dataset, name)
            folder.mkdir(parents=True, exist_ok=True)
            claims.assign(verdict=claims[f"seed {config.seed}"]).to_csv(folder / "claims.csv")
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setattr(subprocess, "run", start)
    monkeypatch.setattr(sys, "argv", ["seeds.py", *arguments])
    runpy.run_path(str(ROOT / "benchmarks" / "seeds.py"), run_name="__main__")


def recorded_verdicts():
    return pd.read_csv(REFERENCE / "kodak" / "verdicts_by_seed.csv")


def rehearse(command, monkeypatch, capsys):
    match shlex.split(os.path.expandvars(command)):
        case ["cfabench", "run", "--help"]:
            cli.main(["run", "--help"])
        case ["snakemake", *words] | ["cfabench", "run", *words]:
            plan(words)
        case ["cfabench", "--version"]:
            with pytest.raises(SystemExit, match="0"):
                cli.main(["--version"])
        case ["cfabench", "report", *words]:
            # test_install.py builds the report itself.
            monkeypatch.setattr("cfabench.engine.recorded.write_recorded_report", lambda at: None)
            cli.main(["report", *words])
        case ["cfabench", *words]:
            cli.main(words)
        case ["python", "-m", "cfabench.reference", *words]:
            # The runs before it were only planned, so it gets as far as looking for one.
            assert reference.main(words) == 2
            assert "finished run" in capsys.readouterr().err
        case ["python", "benchmarks/seeds.py", *words]:
            run_seeds(words, monkeypatch, recorded_verdicts())
        case ["python", script, *_] if script in SMALL_ARGUMENTS:
            path = shlex.quote(str(ROOT / script))
            shell(f"python {path} {SMALL_ARGUMENTS[script]}", Path.cwd())
        case _:
            shell(command, Path.cwd())


@pytest.mark.parametrize("section", list(sections()))
def test_a_sections_commands_are_accepted(section, tmp_path, monkeypatch, capsys):
    skip_if_lacking(section)
    monkeypatch.chdir(tmp_path)
    if not has(section, NEEDS_MIRROR):
        monkeypatch.delenv("CFABENCH_MIRROR", raising=False)
    elif has(section, r"\$CFABENCH_MIRROR/train"):
        Path("train").mkdir()
        for image in sorted(Path(os.environ["CFABENCH_MIRROR"], "train").glob("*.png"))[:2]:
            shutil.copy(image, "train")
        monkeypatch.setenv("CFABENCH_MIRROR", str(tmp_path))

    for command in steps(section, tmp_path):
        if has(section, SHOWS_CODE):
            # The scores are enough, and take half the time of the tables and the report.
            scores = "run results/quick/leaderboard/scores.csv"
            shell(command.replace("run quick", scores), tmp_path)
        else:
            rehearse(command, monkeypatch, capsys)


@pytest.mark.parametrize(
    ("command", "error"),
    [
        ("cfabench run quick --config algorithms=nothing", InputError),
        ("snakemake quick --config noises=clean", InputError),
        ("snakemake nothing", KeyError),
        ("snakemake quick --no-such-flag", SystemExit),
        ("cfabench nothing", SystemExit),
        ("false", RuntimeError),
    ],
)
def test_a_wrong_command_is_noticed(command, error, here, monkeypatch, capsys):
    with pytest.raises(error):
        rehearse(command, monkeypatch, capsys)


def test_the_recorded_verdicts_pass_the_check_of_seeds(here, monkeypatch):
    run_seeds(["kodak"], monkeypatch, recorded_verdicts())
    written = pd.read_csv("results/kodak/verdicts_by_seed.csv", index_col=["study", "claim"])
    expected = recorded_verdicts().set_index(["study", "claim"])
    pd.testing.assert_frame_equal(written.sort_index(), expected.sort_index())


def test_a_claim_that_holds_under_one_seed_and_fails_under_another_is_noticed(here, monkeypatch):
    verdicts = recorded_verdicts()
    verdicts.loc[0, ["seed 0", "seed 3"]] = "holds", "fails"
    with pytest.raises(SystemExit, match="holds under one seed and fails under another"):
        run_seeds(["kodak"], monkeypatch, verdicts)


def followed(tutorial, folder):
    """Follow a tutorial, and check that it made each result that it names."""
    text = text_of(f"tutorials/{tutorial}.md")
    skip_if_lacking(text)
    printed = follow(text, folder)
    named = re.findall(r"\bresults/[\w/.]*\w", text)
    assert named and [name for name in named if not (folder / name).exists()] == []
    return printed


@pytest.mark.slow
def test_the_tutorial_reproduces_a_table(tmp_path, mirror):
    # A study in ./studies replaces the shipped one.
    small = yaml.safe_load((STUDIES / "oh2017" / "study.yaml").read_text("utf-8"))
    small["cells"]["main"] |= {"images": 2, "crop": [48, 48]}
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies" / "oh2017.yaml").write_text(yaml.safe_dump(small, sort_keys=False))
    printed = followed("reproduce-a-table", tmp_path)
    assert "sony_remosaic†" in printed and "less the published" in printed
    assert len(re.findall(r"^\| mean( \| [*-]*\d+\.\d\d\**){7} \|$", printed, re.M)) == 2


@pytest.mark.slow
def test_the_tutorial_takes_a_method_to_a_paper(tmp_path):
    followed("method-to-paper", tmp_path)
    run = tmp_path / "results" / "runs" / "mypaper"
    tests = pd.read_csv(run / "comparisons.csv").query("metric == 'cpsnr'")
    assert len(tests) == 4 and (tests["difference"] < 0).all()  # its idea works
    assert (run / "main.pdf").exists() and "too few images" in (run / "paper.tex").read_text()


@pytest.mark.slow
def test_the_tutorial_chooses_a_pattern(tmp_path):
    printed = followed("choose-a-pattern", tmp_path)
    assert "the least light" in printed and "false colour" in printed


@each_page
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@each_page
def test_generated_parts_are_those_of_the_reference_results_and_the_code(page):
    text = page.read_text("utf-8")
    assert generate.regenerated(text) == text, "run python docs/generate.py"


def test_a_figure_that_is_edited_by_hand_is_noticed():
    text = (ROOT / "README.md").read_text("utf-8")
    edited = text[: text.index("<!--")] + re.sub(r"\d\.\d\d", "9.99", text[text.index("<!--") :])
    assert edited != text and generate.regenerated(edited) == text


def test_words_that_a_verdict_no_longer_bears_out_are_refused():
    with pytest.raises(ValueError, match="is holds, and the text takes it as fails"):
        generate.effect("oh2017", "RI on Bayer in CPSNR", "fails")


def test_the_readme_states_no_score_outside_its_generated_blocks():
    prose = generate.BLOCK.sub("", (ROOT / "README.md").read_text("utf-8"))
    assert not re.findall(r"\d\.\d+ ?dB|\d+ claims?|\d+ of \d+", prose)


def test_the_plot_of_agreement_is_that_of_the_reference_results():
    drawn_from = Image.open(FOLDER / "agreement.png").info["Source"]
    assert drawn_from == sha256(COMPARISON), "run python docs/generate.py"


@pytest.mark.parametrize(
    ("row", "file", "pattern", "noise"),
    [
        ("Kodak, Bayer, clean, 10-pixel border", "white_share/scores_border", "bayer", "clean"),
        ("Kodak, `quad_bayer`, clean", "leaderboard/scores", "quad_bayer", "clean"),
        ("Kodak, `sony_rgbw`, `20db`", "leaderboard/scores", "sony_rgbw", "20db"),
    ],
)
def test_the_model_cards_own_measurements_agree_with_the_reference(row, file, pattern, noise):
    (line,) = (line for line in text_of("learned.md").splitlines() if line.startswith(f"| {row} |"))
    expected = generate.mean(file, algorithm="learned", pattern=pattern, noise=noise)
    assert float(line.split("|")[2]) == pytest.approx(expected, abs=0.01)


def test_the_readme_counts_what_is_shipped():
    layouts = {str(get_pattern(name).definition()) for name in NAMED | FURTHER}
    methods = [method for method in shipped_methods() if method.is_our_code]
    counts = f"{len(layouts)} patterns, {len(methods)} methods in JAX, "
    counts += f"{len(METRICS | FURTHER_METRICS)} metrics"
    assert counts in (ROOT / "README.md").read_text("utf-8")


def test_the_gallery_gives_each_patterns_tile():
    for name in NAMED | FURTHER:
        tile = "/".join(get_pattern(name).tile)
        assert f"| `{name}` | {f'`{tile}`' if tile else 'none'} |" in text_of("patterns.md")


def test_every_command_and_method_is_in_the_manual():
    assert [c for c in cli._COMMANDS if f"## {c}\n" not in text_of("commands.md")] == []
    assert [m.name for m in shipped_methods() if f"`{m.name}`" not in text_of("methods.md")] == []


@pytest.mark.parametrize(
    ("model", "page"),
    [
        (Config, "configuration"),
        (External, "adding-a-method"),
        (Camera, "camera"),
        (targets.Benchmark, "speed"),
        (targets.Datasheet, "datasheet"),
        (targets.Design, "learned"),
        (targets.Remosaic, "remosaic"),
        (targets.Train, "learned"),
        (study.Study, "studies"),
        (study.Group, "studies"),
    ],
)
def test_every_setting_is_in_the_manual(model, page):
    text = text_of(f"{page}.md")
    assert [key for key in model.model_fields if f"`{key}`" not in text] == []
