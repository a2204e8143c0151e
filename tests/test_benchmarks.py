"""That the benchmark measures and compares. How fast anything is, no test asserts."""

import runpy

import pandas as pd
import pytest
from project import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.long
def test_a_kernel_is_timed_beside_its_peer_at_equal_quality(project):
    settings = "{kernels: bilinear, size: [64, 96], scaled: bilinear, megapixels: [0.006, 0.025]}"
    project.cfabench("run", "benchmark", "--config", f"benchmark={settings}")
    folder = project.folder / "results/benchmark"
    (row,) = pd.read_csv(folder / "kernels.csv").to_dict("records")
    assert row["ratio"] == pytest.approx(row["peer_ms"] / row["ours_ms"])
    assert row["public_ratio"] == pytest.approx(row["peer_ms"] / row["public_ms"])
    assert row["public_quality"] == pytest.approx(row["ours_quality"], abs=0.01)
    assert not (folder / "runs.csv").exists()
    assert row["verdict"] == ("met" if row["ratio"] >= row["target"] else "missed")
    assert row["ours_quality"] == pytest.approx(row["peer_quality"], abs=0.01)
    assert row["ours_compile_seconds"] > 0 == row["peer_compile_seconds"]
    assert list(pd.read_csv(folder / "scaling.csv")["megapixels"]) == [0.006144, 0.024576]
    assert (folder / "scaling.svg").is_file()


@pytest.mark.long
def test_a_run_is_timed_beside_a_release_on_the_same_cells(project, here, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.setattr("releases.REPEATS", 1)
    settings = {
        "runs": ["leaderboard"],
        "release": str(ROOT),
        "dataset": "photos",
        "config": ["algorithms=bilinear", "patterns=bayer", "noise=clean"],
    }
    runpy.run_path(str(ROOT / "benchmarks" / "run.py"))["whole_runs"](settings, here)
    first, again = pd.read_csv(here / "runs.csv").to_dict("records")
    assert first["release_cells"] == first["ours_cells"] == 2
    ratio = first["release_cpu_seconds"] / first["ours_cpu_seconds"]
    assert first["cpu_ratio"] == pytest.approx(ratio)
    assert 0 < first["ours_snakemake_share"] < again["ours_snakemake_share"] <= 1.01


def test_a_misspelt_name_is_refused_before_any_timing(project):
    output = project.cfabench("run", "benchmark", "--config", "benchmark={scaled: malvr}", status=2)
    assert "Did you mean 'malvar'" in output
