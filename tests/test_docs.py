"""Runs the commands of the manual: each tutorial, and each other section, in an empty folder.

`snakemake` commands take minutes or hours, so they are dry runs unless CFABENCH_LONG_TESTS is set.
"""

import os
import re
import shutil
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
from walkthrough import blocks, commands, follow

from cfabench.commands.cli import _COMMANDS
from cfabench.io.files import sha256
from cfabench.io.paths import STUDIES
from cfabench.io.settings import load_schema
from cfabench.metrics.names import FURTHER_METRICS, METRICS
from cfabench.patterns import FURTHER, NAMED, get_pattern

PAGES = [ROOT / "CONTRIBUTING.md", *generate.PAGES]
TUTORIALS = ROOT / "docs" / "tutorials"
LONG = bool(os.environ.get("CFABENCH_LONG_TESTS"))

NEEDS = {
    "import torch": find_spec("torch"),
    "octave ": shutil.which("octave"),
    "pdflatex ": shutil.which("pdflatex"),
    **dict.fromkeys(
        ("mcmaster algorithms", "snakemake train", "snakemake design", "$CFABENCH_MIRROR/"),
        os.environ.get("CFABENCH_MIRROR"),
    ),
}

SECTIONS = {
    f"{page.stem}: {section.splitlines()[0].lstrip('# ')}": section
    for page in PAGES
    if page.parent != TUTORIALS
    for section in re.split(r"^## ", page.read_text("utf-8"), flags=re.M)
    if any(language == "sh" and commands(block) for language, block in blocks(section))
}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def skip_if_lacking(text):
    for words, is_there in NEEDS.items():
        if not is_there and any(words in block for _, block in blocks(text)):
            pytest.skip(f"needs what '{words.strip()}' does: a program, or CFABENCH_MIRROR")


def shortened(command):
    if command.startswith("snakemake"):
        return command.replace("snakemake", "cfabench run", 1) + ("" if LONG else " --dry-run")
    if not LONG and re.match(r"python (benchmarks/|-m cfabench\.reference)", command):
        return ""  # these start or record a whole run
    return command.replace(" benchmarks/", f" '{ROOT}'/benchmarks/")


@pytest.mark.parametrize("name", SECTIONS)
def test_a_sections_commands_succeed(name, tmp_path):
    skip_if_lacking(SECTIONS[name])
    variables = {}
    if not LONG and any("$CFABENCH_MIRROR/train" in block for _, block in blocks(SECTIONS[name])):
        (tmp_path / "train").mkdir()
        for image in sorted(Path(os.environ["CFABENCH_MIRROR"], "train").glob("*.png"))[:2]:
            shutil.copy(image, tmp_path / "train")
        variables["CFABENCH_MIRROR"] = str(tmp_path)
    follow(SECTIONS[name], tmp_path, shortened, **variables)


def test_a_command_that_fails_is_noticed(tmp_path):
    with pytest.raises(RuntimeError, match="unknown command"):
        follow("```sh\ncfabench nothing\n```", tmp_path)


def followed(tutorial, folder):
    """Each result that it names must be there afterwards."""
    text = text_of(f"tutorials/{tutorial}.md")
    skip_if_lacking(text)
    printed = follow(text, folder)
    named = re.findall(r"\bresults/[\w/.]*\w", text)
    assert named and [name for name in named if not (folder / name).exists()] == []
    return printed


def test_the_tutorial_reproduces_a_table(tmp_path, mirror):
    if not LONG:  # a study in ./studies replaces the shipped one
        study = yaml.safe_load((STUDIES / "oh2017" / "study.yaml").read_text("utf-8"))
        study["cells"]["main"] |= {"images": 2, "crop": [48, 48]}
        (tmp_path / "studies").mkdir()
        (tmp_path / "studies" / "oh2017.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    printed = followed("reproduce-a-table", tmp_path)
    assert "sony_remosaic†" in printed and "less the published" in printed
    assert len(re.findall(r"^\| mean( \| [*-]*\d+\.\d\d\**){7} \|$", printed, re.M)) == 2


def test_the_tutorial_takes_a_method_to_a_paper(tmp_path):
    followed("method-to-paper", tmp_path)
    run = tmp_path / "results" / "runs" / "mypaper"
    tests = pd.read_csv(run / "comparisons.csv").query("metric == 'cpsnr'")
    assert len(tests) == 4 and (tests["difference"] < 0).all()  # its idea works
    assert (run / "main.pdf").exists() and "too few images" in (run / "paper.tex").read_text()


def test_the_tutorial_chooses_a_pattern(tmp_path):
    printed = followed("choose-a-pattern", tmp_path)
    assert "for an SNR of 10" in printed and "false colour" in printed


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
    with pytest.raises(ValueError, match="does not bear out"):
        generate.clear(generate.Interval(0.1, -0.1, 0.3), 1)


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
    assert float(line.split("|")[3]) == pytest.approx(expected, abs=0.01)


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
    assert [c for c in _COMMANDS if f"## {c}\n" not in text_of("commands.md")] == []
    assert [m.name for m in shipped_methods() if f"`{m.name}`" not in text_of("methods.md")] == []


@pytest.mark.parametrize(
    ("schema", "page"),
    [
        ("config", "configuration"),
        ("camera", "camera"),
        ("datasheet", "datasheet"),
        ("design", "design"),
        ("remosaic", "remosaic"),
        ("train", "learned"),
    ],
)
def test_every_setting_is_in_the_manual(schema, page):
    keys = load_schema(schema)["properties"]
    assert keys and [key for key in keys if f"`{key}`" not in text_of(f"{page}.md")] == []


def test_no_reference_claim_holds_under_one_seed_and_fails_under_another():
    kodak = ROOT / "results" / "reference" / "kodak"
    by_seed = pd.read_csv(kodak / "verdicts_by_seed.csv", index_col=["study", "claim"])
    assert list(by_seed) == [f"seed {seed}" for seed in range(5)] and by_seed.notna().all(axis=None)
    assert not (by_seed.eq("holds").any(axis=1) & by_seed.eq("fails").any(axis=1)).any()
    assert by_seed["seed 0"].to_dict() == {
        (file.parent.name, row.claim): row.verdict
        for file in kodak.glob("*/claims.csv")
        for row in pd.read_csv(file).itertuples()
    }
