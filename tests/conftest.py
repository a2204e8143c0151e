import gc
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from cfabench.engine.compiling import xla_flags

UNOPTIMISED = "--xla_backend_optimization_level=0 --xla_llvm_disable_expensive_passes=true"

os.environ["CFABENCH_OFFLINE"] = "1"
if os.environ.get("CFABENCH_MIRROR"):  # tests change folder
    os.environ["CFABENCH_MIRROR"] = str(Path(os.environ["CFABENCH_MIRROR"]).resolve())
# Workers run side by side, and most of their time goes on compiling the same kernels.
os.environ.setdefault("PJRT_NPROC", "1")
# The tests' images are tiny, so any optimisation takes longer than it saves.
os.environ.setdefault("XLA_FLAGS", f"{xla_flags((96, 128))} {UNOPTIMISED}")
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(Path(".pytest_cache/jax").resolve()))
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.1")

os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))  # for the workers, which start later
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**28))
gc.set_threshold(50_000)

settings.register_profile("quick", max_examples=15, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not os.environ.get("CFABENCH_LONG_TESTS"):
        pytest.skip("it takes long: set CFABENCH_LONG_TESTS")


@pytest.fixture(scope="session")
def mirror():
    folder = os.environ.get("CFABENCH_MIRROR")
    if not folder or not (Path(folder) / "kodak").is_dir():
        pytest.skip("needs the data sets: set CFABENCH_MIRROR")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def kodak(mirror):
    """Loads a Kodak image by its number."""
    from cfabench.io.pictures import read_image

    return lambda number: read_image(mirror / "kodak" / f"kodim{number:02}.png")


@pytest.fixture(scope="session")
def photo():
    """96 x 128 of a real photograph, on [0, 1]."""
    from skimage import data

    return data.astronaut()[60:156, 160:288].astype(np.float32) / 255


@pytest.fixture
def project(tmp_path):
    from project import Project

    return Project(tmp_path)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder with no mirror, for tests that call the library itself."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CFABENCH_MIRROR", raising=False)
    return tmp_path


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project, under an awkward name, run by plain `snakemake`."""
    from project import ROOT, Project

    folder = tmp_path / "user's my work"
    for name in ("cfabench", "algorithms", "studies", "workflow", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("data/manifests", "data/published", "results/reference"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "environment.yml", "data/references.bib"):
        shutil.copyfile(ROOT / name, folder / name)
    project = Project(folder, images=["a {b}", "=1+1"])
    project.program = [sys.executable, "-m", "snakemake"]
    del project.environment["PYTHONPATH"]
    return project
