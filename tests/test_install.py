"""cfabench installed outside its checkout."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile
from urllib.parse import unquote

import pandas as pd
import pytest
import tex
from bs4 import BeautifulSoup
from PIL import Image
from project import ROOT, Project
from skimage import data

from cfabench.io.paths import REFERENCE

pytestmark = pytest.mark.slow

PIP = [sys.executable, "-m", "pip", "--quiet"]


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree's files, as a repository of their own."""
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("needs a git checkout")
    folder = tmp_path_factory.mktemp("repository")
    listed = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listed, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, folder / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-q", "--no-gpg-sign", "-m", "Test"]):
        subprocess.run([*git, *command], cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    source = f"git+{repository.as_uri()}"
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_has_one_import_name_and_every_file_that_a_run_needs(repository, wheel):
    names = set(zipfile.ZipFile(wheel).namelist())
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"cfabench"}
    bundled = (
        "algorithms/*/",
        "benchmarks/",
        "data/",
        "profiles/",
        "results/",
        "studies/",
        "workflow/",
    )
    expected = {
        prefix + path.relative_to(repository).as_posix()
        for prefix, folders in (("", ["cfabench/"]), ("cfabench/bundle/", bundled))
        for folder in folders
        for path in repository.glob(f"{folder}**/*")
        if path.is_file()
    }
    assert expected - names == set()


@pytest.fixture(scope="module")
def environment(wheel, tmp_path_factory):
    environment = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    python = environment / "bin" / "python"
    subprocess.run([*PIP, "--python", python, "install", "--no-deps", wheel], check=True)
    # The dependencies are borrowed. Python reads no .pth file there, so the checkout stays out.
    site = next(environment.glob("lib/*/site-packages"))
    (site / "borrowed.pth").write_text(sysconfig.get_paths()["purelib"])
    return environment


@pytest.fixture
def project(environment, tmp_path):
    project = Project(tmp_path, images=())
    project.program = [environment / "bin" / "cfabench"]
    del project.environment["PYTHONPATH"]
    return project


def test_the_recorded_report_needs_no_data_and_says_what_it_is(project):
    project.write("config.yaml", "seed: 7")
    project.write("studies/oh2017.yaml", "not: [a study")
    assert "results/recorded/index.html" in project.cfabench("report")
    assert not (project.folder / "data").exists()
    folder = project.folder / "results" / "recorded"
    files = folder.rglob("*.html")
    pages = {
        str(f.relative_to(folder)): BeautifulSoup(f.read_text("utf-8"), "html.parser")
        for f in files
    }
    studies = [path.name for path in (REFERENCE / "kodak").glob("*/")]
    assert pages.keys() >= {"index.html", "viewer.html", *(f"{s}/index.html" for s in studies)}
    for name, page in pages.items():
        (notice,) = page.select("main > .notice")
        assert "recorded results" in notice.text
        assert notice.code.text == "cfabench run --config dataset=kodak"
        for address in (each.get("src") or each["href"] for each in page.select("img, a[href]")):
            target = unquote(address.partition("#")[0])
            assert "://" in target or not target or (folder / name).parent.joinpath(target).exists()

    oh = pages["oh2017/index.html"]
    assert "needs a run" in oh.select_one("[id$=fig14]").text
    assert oh.select("figure img") and "needs a run" in pages["viewer.html"].text
    for study in set(studies) - {"leaderboard"}:
        places = folder / "files", REFERENCE / "kodak"
        shown, kept = (pd.read_csv(place / study / "claims.csv") for place in places)
        assert shown[["claim", "verdict"]].equals(kept[["claim", "verdict"]])


NETWORK = """
    import numpy as np
    import torch

    from cfabench import algorithm

    NETWORK = torch.nn.Conv2d(1, 3, 3)


    @algorithm(name="mine", title="Net")
    def mine(mosaic, *, checkpoint="1.pt"):
        NETWORK.load_state_dict(torch.load(checkpoint))
        return NETWORK(torch.from_numpy(np.asarray(mosaic.levelled()))[None, None])
"""


def test_a_network_reaches_a_compiled_paper_from_a_wheel_and_travels(
    project, environment, tmp_path
):
    torch = pytest.importorskip("torch")
    for folder, photo, count in (("photos", data.astronaut(), 8), ("few", data.coffee(), 2)):
        (project.folder / folder).mkdir(exist_ok=True)
        for n in range(count):
            crop = photo[60 + 40 * n :, 150:][:48, :64]
            Image.fromarray(crop).save(project.folder / folder / f"{n}.png")
    project.write("algorithms/mine.py", NETWORK)
    for n in (1, 2, 3):
        weights = {"weight": torch.full((3, 1, 3, 3), 1 / (8 + n)), "bias": torch.zeros(3)}
        torch.save(weights, project.folder / f"{n}.pt")
    project.without_plots()
    second = tmp_path / "second"
    shutil.copytree(project.folder, second)

    settings = "run=mypaper dataset=photos,few algorithms=mine,malvar patterns=bayer,sony_rgbw"
    settings += " noise=iso800,iso3200 metrics=cpsnr,psnr_linear,parameters against=mine border=10"
    ablation = "sweeps={mine: {checkpoint: [1.pt, 2.pt, 3.pt]}}", "titles={mine: Ours}"
    output = project.cfabench("run", "leaderboard", "--config", *settings.split(), *ablation)
    assert str(next(environment.glob("lib/*/site-packages/cfabench/bundle"))) in output

    folder = project.folder / "results" / "runs" / "mypaper"
    text = " ".join(tex.printed(folder, "main", with_bibtex=True).split())
    scores = pd.read_csv(folder / "scores.csv")
    assert set(scores.query("metric == 'parameters'")["value"]) == {0, 30}
    scores = scores.query("metric == 'psnr_linear'")
    means = scores.groupby(["dataset", "pattern", "algorithm", "noise"])["value"].mean()
    assert len(means) == 2 * 7 * 2 and all(f"{mean:.2f}" in text for mean in means)
    for words in ("Ours", "border of 10", "few has too few images", "Ground truth", "against cost"):
        assert words in text
    assert "against noise" in text and "W clipped" in text
    images = subprocess.check_output(["pdfimages", "-list", "main.pdf"], cwd=folder, text=True)
    assert len(images.splitlines()[2:]) == 1 + 1 + 4  # the whole, the truth, and each method
    supplement = tex.printed(folder, "supplement")
    assert all(f"{value:.2f}" in supplement for value in scores["value"])

    project.folder = second
    part = "dataset=few", "patterns=bayer", "noise=iso800", "algorithms=mine", "metrics=cpsnr"
    output = project.cfabench("run", "verify", "--config", f"reference={folder}", *part)
    assert "Verified: 54 scores" in output
