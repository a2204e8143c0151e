"""That the benchmark measures and compares. How fast anything is, no test asserts."""

import pandas as pd
import pytest


def test_a_kernel_is_timed_beside_its_peer_at_equal_quality(project):
    settings = "{kernels: bilinear, size: [64, 96], scaled: bilinear, megapixels: [0.006, 0.025]}"
    project.cfabench("run", "benchmark", "--config", f"benchmark={settings}")
    folder = project.folder / "results/benchmark"
    (row,) = pd.read_csv(folder / "kernels.csv").to_dict("records")
    assert row["ratio"] == pytest.approx(row["peer_ms"] / row["ours_ms"])
    assert row["verdict"] == ("met" if row["ratio"] >= row["target"] else "missed")
    assert row["ours_quality"] == pytest.approx(row["peer_quality"], abs=0.01)
    assert row["ours_compile_seconds"] > 0 == row["peer_compile_seconds"]
    assert list(pd.read_csv(folder / "scaling.csv")["megapixels"]) == [0.006144, 0.024576]
    assert (folder / "scaling.svg").is_file()


def test_a_misspelt_name_is_refused_before_any_timing(project):
    output = project.cfabench("run", "benchmark", "--config", "benchmark={scaled: malvr}", status=2)
    assert "Did you mean 'malvar'" in output
