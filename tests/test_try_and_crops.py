"""The commands that need no scheduler."""

import re
import shutil
import subprocess
import textwrap

import numpy as np
import pytest
from PIL import Image
from project import GREY
from test_cli import printed, refusal

import cfabench
from cfabench.io.images import write_image
from cfabench.io.pictures import read_image
from cfabench.report.crop_figure import Result, crop_figure, most_telling
from cfabench.report.crops import Crop


def rows_of(output):
    return {
        line.split()[1]: line.split()[2:] for line in output.splitlines() if line[:5] == "bayer"
    }


@pytest.mark.slow
def test_try_shows_the_change_since_the_last_try_and_reruns_only_the_method(project):
    project.plugin("mine", "rgb *= 0.5")
    project.plugin("rival")
    command = "try", "mine", "--dataset", "photos", "--against", "rival", "--metrics", "cpsnr"
    first = rows_of(project.cfabench(*command))
    assert list(first) == ["clean", "20db"] and project.calls() == {"mine": 4, "rival": 4}
    assert first["clean"][1] == "–" and float(first["clean"][3]) < 0
    assert Image.open(project.folder / "results" / "quick" / "try" / "mine.png").width > 500

    project.plugin("mine", "raise KeyError('no luck')")
    assert "mine: crashed: KeyError: 'no luck'" in project.cfabench(*command, status=1)
    project.calls()

    project.plugin("mine")
    for noise, (score, change, rival, difference) in rows_of(project.cfabench(*command)).items():
        assert score == rival == first[noise][2] and difference == "+0.00"
        assert float(change) == pytest.approx(-float(first[noise][3]), abs=0.011)
    assert project.calls() == {"mine": 4, "rival": 2}  # the rival's are rechecks


def test_try_refuses_what_it_cannot_run(here, capsys):
    printed(capsys, "new", "rule", "ruled")
    assert "cfabench run quick" in refusal(capsys, "try", "ruled")
    assert "Did you mean 'malvar'" in refusal(capsys, "try", "malvr")
    assert "takes only Bayer" in refusal(capsys, "try", "malvar", "--patterns", "xtrans")
    assert "write sigma15" in refusal(capsys, "try", "malvar", "--noise", "15")


def test_the_help_of_run_is_our_own(here, capsys):
    text = printed(capsys, "run", "--help")
    assert len(text.splitlines()) < 80
    for name in ("leaderboard", "quick", "verify", "dataset", "against", "--cores"):
        assert re.search(rf"^  (-\w, )?{name} ", text, re.M)


def test_crops_scores_and_saves_what_the_library_gives(here, capsys, photo):
    write_image(here / "in.png", photo)
    flags = "--algorithms", "bilinear,malvar", "--noise", "sigma5", "--border", "10", "--errors"
    text = printed(capsys, "crops", "in.png", *flags, "--save", "whole", "-o", "figure.pdf")
    for name in ("bilinear", "malvar"):
        expected = cfabench.reconstruct(cfabench.capture(photo, noise="sigma5"), name)
        assert np.abs(read_image(here / "whole" / f"{name}.png") - expected).max() < 0.51 / 255
        score = f"{cfabench.metrics.cpsnr(photo, expected, border=10):.2f} dB"
        assert score in text
        if shutil.which("pdftotext"):
            assert score in subprocess.check_output(["pdftotext", "figure.pdf", "-"], text=True)


def test_crops_takes_a_sweeps_label_and_scores_against_the_unprocessed_truth(here, capsys, photo):
    write_image(here / "in.png", photo)
    (here / "algorithms").mkdir()
    source = GREY.format(name="grey", body="pass", traits="", parameters=", note=''")
    (here / "algorithms" / "grey.py").write_text(textwrap.dedent(source))
    flags = "--algorithms", "grey[gain=0.5,note=a/b],grey", "--noise", "iso800", "--save", "whole"
    text = printed(capsys, "crops", "in.png", *flags, "-o", "figure.png")
    mosaic = cfabench.capture(photo, noise="iso800")
    result = cfabench.reconstruct(mosaic, "grey", gain=0.5)
    score = cfabench.metrics.cpsnr(cfabench.ground_truth(photo, mosaic), result)
    assert f"grey[gain=0.5,note=a/b] {score:.2f} dB" in text
    assert len(list(here.glob("whole/*.png"))) == 2


def test_the_box_goes_where_methods_differ_and_not_where_all_err_or_to_the_edge():
    truth = np.zeros((150, 200, 3), np.float32)
    shared = truth.copy()
    shared[20:50, 20:50] = 1
    other = shared.copy()
    other[100:110, 130:140], other[:4] = 0.2, 1
    box = most_telling(truth, [shared, other], border=0)
    assert box.of(other - shared).sum() == pytest.approx(10 * 10 * 3 * 0.2)


@pytest.mark.parametrize(("methods", "height", "width"), [(1, 8, 8), (3, 6, 40), (10, 40, 6)])
def test_each_panel_is_the_box_of_its_result_within_the_figure(photo, methods, height, width):
    results = [Result(f"$m_{n}", "1 dB", photo / (n + 2), photo[..., 0]) for n in range(methods)]
    figure = crop_figure(photo, results, Crop("", 10, 30, height, width), "in")
    shown = [image.get_array() for axis in figure.axes for image in axis.images]
    whole, *panels = [pixels for pixels in shown if pixels.ndim == 3]
    assert whole.shape == photo.shape and len(shown) == 2 + 2 * methods
    for divisor, panel in enumerate(panels, start=1):
        np.testing.assert_allclose(panel, photo[10 : 10 + height, 30 : 30 + width] / divisor)
    drawn, inches = figure.get_tightbbox(), figure.get_size_inches()
    assert (drawn.min > -0.01).all() and (drawn.max < inches + 0.01).all()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("in.png --box 100,0,64,64", "128 wide and 96 high"),
        ("in.png --box 1,2,3", "LEFT,TOP,WIDTH,HEIGHT"),
        ("in.png --box 1,2,0,0", "LEFT,TOP,WIDTH,HEIGHT"),
        ("in.png -o in.png", "is the image"),
        ("in.png -o figure.doc", ".pdf, .png"),
        ("in.png --pattern xtrans", "takes only Bayer"),
        ("in.png --metric psnr", "Did you mean"),
        ("in.png --border 60", "Give at most"),
        ("gone.png", "no such file"),
        ("kodim19", "CFABENCH_MIRROR"),
    ],
)
def test_crops_names_bad_input_and_writes_nothing(here, capsys, photo, flags, words):
    write_image(here / "in.png", photo)
    usual = "--algorithms", "bilinear", "-o", "figure.png"
    assert words in refusal(capsys, "crops", *usual, *flags.split())
    assert [file.name for file in here.iterdir()] == ["in.png"]
