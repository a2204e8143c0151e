"""Values on another scale, or in another order, get the right result or a message."""

import json
import warnings
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from raw_files import SHAPE, samples_of

import cfabench
from cfabench import InputError
from cfabench.commands.cli import main
from cfabench.io.datasets import get_dataset
from cfabench.io.pictures import read_image, read_picture

pytestmark = pytest.mark.usefixtures("here")

TWELVE = np.random.default_rng(0).integers(0, 4000, (32, 48, 3)).astype(np.uint16)
PICTURE = (TWELVE / 4095).astype(np.float32)
MOSAIC = np.random.default_rng(0).integers(0, 1024, SHAPE).astype(np.uint16)


def test_twelve_bits_in_sixteen_are_refused_and_score_rightly_by_flag(capsys):
    cv2.imwrite("a.png", TWELVE)
    cv2.imwrite("b.png", TWELVE + 1)
    with pytest.raises(SystemExit, match="2"):
        main(["score", "a.png", "b.png"])
    assert "a.png" in (said := capsys.readouterr().err) and "--bit-depth 12" in said
    main(["score", "a.png", "b.png", "--bit-depth", "12", "--json"])
    printed = capsys.readouterr()
    assert json.loads(printed.out)["cpsnr"] == pytest.approx(20 * np.log10(4095), abs=0.005)
    assert "warning" not in printed.err
    with pytest.warns(UserWarning, match="uint16 and reaches only 3999"):
        cfabench.metrics.cpsnr(TWELVE, PICTURE)
    with pytest.raises(InputError, match="fewer than 16 bits"):
        cfabench.metrics.cpsnr(TWELVE, TWELVE + 1)
    with pytest.raises(InputError, match="fewer than 16 bits"), pytest.warns(UserWarning):
        cfabench.score(TWELVE, TWELVE + 1)


def test_a_depth_is_not_applied_to_bytes_and_is_refused_if_too_small():
    np.save("bytes.npy", np.full((4, 4, 3), 51, np.uint8))
    np.testing.assert_allclose(read_picture(Path("bytes.npy"), 12).values, 0.2)
    np.save("a.npy", TWELVE.astype(int))
    np.testing.assert_allclose(read_picture(Path("a.npy"), 12).values, PICTURE)
    with pytest.raises(InputError, match="more than 10 bits"):
        read_picture(Path("a.npy"), 10)


def test_floats_from_minus_one_are_refused_on_every_route(capsys):
    signed = 2 * PICTURE - 1
    Path("photos").mkdir()
    tifffile.imwrite("photos/a.tif", signed, photometric="rgb")
    np.save("mosaic.npy", signed[..., 0])
    for route in (
        lambda: cfabench.score(PICTURE, signed),
        lambda: cfabench.capture(signed),
        lambda: get_dataset("photos", {}, for_real=True),
        lambda: samples_of("mosaic.npy", "--pattern", "RGGB"),
    ):
        with pytest.raises(InputError, match=r"Bring them to \[0, 1\]"):
            route()
    with pytest.raises(SystemExit, match="2"):
        main(["score", "photos/a.tif", "photos/a.tif"])
    assert "a.tif: holds values down to -1 " in capsys.readouterr().err


def test_a_bright_image_from_minus_one_is_warned_of_and_noise_on_black_is_not():
    with pytest.warns(UserWarning, match="-1 to 1"):
        cfabench.metrics.cpsnr(PICTURE, 1.4 * PICTURE - 0.4)
    with warnings.catch_warnings(action="error"):
        cfabench.metrics.cpsnr(PICTURE, np.random.default_rng(0).normal(0, 0.1, PICTURE.shape))


def test_channels_first_are_read_from_a_file_and_named_in_python():
    first = np.moveaxis(PICTURE, 2, 0)
    np.save("a.npy", first)
    np.testing.assert_array_equal(read_image(Path("a.npy")), PICTURE)
    for route in (cfabench.score, cfabench.metrics.cpsnr, lambda a, _: cfabench.capture(a)):
        with pytest.raises(InputError, match=r"\(3, 32, 48\), with its channels first"):
            route(first, first)
    np.save("a.npy", np.zeros((32, 48, 31)))
    with pytest.raises(InputError, match=r"\(32, 48, 31\)"):
        read_image(Path("a.npy"))


def test_a_data_set_repeats_its_warnings_on_every_run(capsys):
    Path("photos").mkdir()
    tifffile.imwrite("photos/a.tif", PICTURE, photometric="minisblack", planarconfig="contig")
    for _ in range(2):
        assert "warnings" in get_dataset("photos", {}, for_real=True).remark
        assert "a.tif: is tagged as grey" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.pgm", "text.pgm", "windows.pgm", "a.tif"])
def test_a_depth_in_a_header_counts_in_demosaic_as_in_score(name, capsys):
    Path("a.pgm").write_bytes(b"P5 72 48 1023\n" + MOSAIC.astype(">u2").tobytes())
    Path("windows.pgm").write_bytes(b"P5\r\n72 48\r\n1023\r\n" + MOSAIC.astype(">u2").tobytes())
    np.savetxt("text.pgm", MOSAIC, "%d", header="P2\n72 48\n1023", footer="# end", comments="")
    tifffile.imwrite("a.tif", MOSAIC, bitspersample=10)
    np.testing.assert_allclose(samples_of(name, "--pattern", "RGGB"), MOSAIC / 1023, rtol=1e-6)
    np.testing.assert_allclose(read_image(Path(name))[..., 0], MOSAIC / 1023, rtol=1e-6)
    printed = capsys.readouterr()
    assert "white 1023 (from the file)" in printed.out and not printed.err


def test_a_few_samples_over_the_depth_are_clipped_and_many_are_refused(capsys):
    counts, flags = MOSAIC.copy(), ("a.npy", "--pattern", "RGGB", "--bit-depth", 10)
    counts[5, :4] = 1100
    np.save("a.npy", counts)
    np.testing.assert_allclose(samples_of(*flags), np.minimum(counts / 1023, 1), rtol=1e-6)
    assert "4 of its samples pass 10 bits" in capsys.readouterr().err
    counts[5] = 1100
    np.save("a.npy", counts)
    with pytest.raises(InputError, match=r"more than 10 bits.*--white-level"):
        samples_of(*flags)
