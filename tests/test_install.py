"""cfabench installed outside its checkout."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest
from project import ROOT, Project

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
    bundled = ("algorithms/*/", "benchmarks/", "data/", "profiles/", "results/", "workflow/")
    expected = {
        prefix + path.relative_to(repository).as_posix()
        for prefix, folders in (("", ["cfabench/"]), ("cfabench/bundle/", bundled))
        for folder in folders
        for path in repository.glob(f"{folder}**/*")
        if path.is_file()
    }
    assert expected - names == set()


def test_a_new_method_enters_the_leaderboard_from_a_wheel(wheel, tmp_path):
    environment = tmp_path / "environment"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    python = environment / "bin" / "python"
    subprocess.run([*PIP, "--python", python, "install", "--no-deps", wheel], check=True)
    # The dependencies are borrowed. Python reads no .pth file there, so the checkout stays out.
    site = next(environment.glob("lib/*/site-packages"))
    (site / "borrowed.pth").write_text(sysconfig.get_paths()["purelib"])

    project = Project(tmp_path / "elsewhere")
    project.program = [environment / "bin" / "cfabench"]
    del project.environment["PYTHONPATH"]
    project.cfabench("new", "algorithm", "mine")
    output = project.cfabench("run", "quick", "--config", "algorithms=mine,lmmse", "patterns=bayer")
    assert str(site / "cfabench" / "bundle") in output
    assert list(project.cpsnr("quick").dropna().index) == ["lmmse", "mine"]
