import json
import subprocess
import sys

import cv2
import numpy as np
import pytest

from cfabench import metrics
from cfabench.commands.cli import main
from cfabench.patterns import FURTHER, NAMED


def printed(capsys, *arguments):
    main(arguments)
    return capsys.readouterr().out


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code == 2
    return capsys.readouterr().err


def test_one_step_in_16_bits_is_96_db(here, capsys):
    for name, value in (("a.png", 1000), ("b.png", 1001)):
        cv2.imwrite(name, np.full((32, 48, 3), value, np.uint16))
    scores = json.loads(printed(capsys, "score", "a.png", "b.png", "--json", "--bit-depth", "16"))
    assert scores["cpsnr"] == pytest.approx(96.33, abs=0.005)


def test_a_result_above_white_is_clipped_and_the_json_is_strict(here, capsys):
    np.save("white.npy", np.ones((32, 48, 3)))
    np.save("over.npy", np.full((32, 48, 3), 1.1))
    text = printed(capsys, "score", "white.npy", "over.npy", "--json")
    assert json.loads(text, parse_constant=pytest.fail)["cpsnr"] == np.inf


def test_score_can_round_the_result_to_8_bits(here, capsys):
    np.save("a.npy", np.full((16, 16, 3), 100 / 255))
    np.save("b.npy", np.full((16, 16, 3), 100.6 / 255))
    text = printed(capsys, "score", "a.npy", "b.npy", "--json", "--metrics", "cpsnr", "--round")
    assert json.loads(text)["cpsnr"] == pytest.approx(20 * np.log10(255), abs=0.001)


def test_folders_are_matched_by_name(here, capsys):
    for folder, suffix, values in (("truth", "png", (0, 0)), ("mine", "tif", (51, 255))):
        (here / folder).mkdir()
        for name, value in zip("ab", values, strict=True):
            cv2.imwrite(f"{folder}/{name}.{suffix}", np.full((32, 48, 3), value, np.uint8))
    scores = json.loads(printed(capsys, "score", "truth", "mine", "--json"))
    assert scores["images"]["a"]["cpsnr"] == pytest.approx(20 * np.log10(5), abs=1e-3)
    assert scores["mean"]["cpsnr"] == pytest.approx(10 * np.log10(5), abs=1e-3)
    (here / "mine" / "b.tif").unlink()
    assert "b.png: no image of the same name" in refusal(capsys, "score", "truth", "mine")


def test_score_takes_metrics_a_border_and_a_distance_and_states_them(here, capsys, photo):
    np.save("a.npy", photo)
    np.save("b.npy", photo[::-1])
    flags = ["--metrics", "scielab,psnr_y", "--border", "10", "--json"]
    main(["score", "a.npy", "b.npy", *flags, "--viewing-distance", "50", "--dpi", "144"])
    out, stated = capsys.readouterr()
    per_degree = 144 / 2.54 * 50 * np.pi / 180
    pair = photo, photo[::-1]
    expected = {
        "scielab": float(metrics.scielab(*pair, border=10, samples_per_degree=per_degree)),
        "psnr_y": float(metrics.psnr_y(*pair, border=10)),
    }
    assert json.loads(out) == pytest.approx(expected, rel=1e-4)
    assert "border of 10" in stated and "49.48 samples per degree (50 cm, 144 dpi)" in stated
    assert "Did you mean 'ssim'" in refusal(capsys, "score", "a.npy", "b.npy", "--metrics", "sim")
    assert "--viewing-distance" in refusal(capsys, "score", "a.npy", "b.npy", "--dpi", "96")


def test_a_users_metric_keeps_a_name_that_became_a_built_in(here, capsys):
    printed(capsys, "new", "metric", "psnr_y")
    np.save("a.npy", np.full((32, 48, 3), 0.5))
    np.save("b.npy", np.full((32, 48, 3), 0.25))
    text = printed(capsys, "score", "a.npy", "b.npy", "--metrics", "psnr_y")
    assert text.split() == ["psnr_y", "0.2500"]


@pytest.mark.parametrize(("file_format", "suffix"), [("tiff", "tif"), ("npy", "npy")])
def test_an_export_has_its_ground_truth_apart(project, monkeypatch, capsys, file_format, suffix):
    monkeypatch.chdir(project.folder)
    printed(capsys, "export", "photos", "--noise", "sigma10", "--format", file_format, "-o", "out")
    assert (project.folder / "out" / "truth" / f"a.{suffix}").is_file()
    text = printed(capsys, "score", "photos", "out/truth", "--metrics", "cpsnr", "--json")
    assert json.loads(text)["mean"]["cpsnr"] > 140


def test_bad_input_is_named(here, capsys):
    np.save("a.npy", np.ones((32, 48, 3)))
    np.save("small.npy", np.ones((32, 40, 3)))
    np.save("bytes.npy", np.full((32, 48, 3), 200.0))
    assert "small.npy" in refusal(capsys, "score", "a.npy", "small.npy")
    assert "0-255" in refusal(capsys, "score", "a.npy", "bytes.npy")
    assert "gone.png: no such file" in refusal(capsys, "score", "a.npy", "gone.png")
    assert "Did you mean 'score'" in refusal(capsys, "scor")
    assert "cannot name an algorithm" in refusal(capsys, "new", "algorithm", "../up")
    assert "already exists" in refusal(capsys, "new", "algorithm", "malvar")


def test_the_list_has_new_and_broken_plugins(here, capsys):
    printed(capsys, "new", "algorithm", "my-method")
    (here / "algorithms" / "half.py").write_text('@algorithm(name="half")\ndef half(:')
    listing = json.loads(printed(capsys, "list", "--json"))
    methods = {method["name"]: method for method in listing["algorithms"]}
    assert (
        methods["my-method"]["patterns"]
        == [p["name"] for p in listing["patterns"]]
        == [*NAMED, *FURTHER]
    )
    assert methods["malvar"]["patterns"] == ["bayer"]
    assert "not valid Python" in methods["half"]["broken"]
    assert "(an approximation)" in printed(capsys, "list").split("sony_remosaic")[1].split("\n")[0]


def test_windows_gets_one_line_that_points_to_wsl(capsys, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    (line,) = refusal(capsys, "list").splitlines()
    assert "WSL" in line


def test_planning_a_run_loads_no_jax(here):
    program = (
        "import sys; from cfabench.engine.schedule import Plan, load_config;"
        "import cfabench.fitting.tools, cfabench.engine.benchmark;"
        "plan = Plan(load_config()); assert plan.job(*plan.targets('all')).needs;"
        "assert not {'jax', 'colour'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
