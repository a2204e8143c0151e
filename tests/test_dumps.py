"""Bare raw as drivers write it."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_files import COLOUR, SHAPE, flat, frame_of, light_of, pack

from cfabench import InputError
from cfabench.raw.packing import GROUPS, Storage, find_format

pytestmark = pytest.mark.usefixtures("here")

TEN = np.random.default_rng(0).integers(0, 1024, SHAPE).astype("<u2")
BARE = ("in.raw", "--size", "72x48", "--bit-depth", 10)


@pytest.mark.parametrize(
    ("packing", "bits", "content", "samples"),
    [  # worked by hand from the tables of V4L2, GenICam's PFNC and GigE Vision
        ("csi2", 10, "01 02 03 ff e4", [0x004, 0x009, 0x00E, 0x3FF]),
        ("csi2", 12, "ab 12 3c", [0xABC, 0x123]),
        ("csi2", 14, "00 00 00 80 81 30 10", [1, 2, 3, 0x2004]),
        ("lsb", 10, "01 08 30 00 ff", [1, 2, 3, 0x3FC]),
        ("lsb", 12, "bc 3a 12", [0xABC, 0x123]),
        ("gige", 10, "01 32 ff", [0x006, 0x3FF]),
        ("gige", 12, "ab 3c 12", [0xABC, 0x123]),
    ],
)
def test_a_group_of_bytes_unpacks_as_its_standard_says(packing, bits, content, samples):
    row = np.frombuffer(bytes.fromhex(content), np.uint8)[None]
    assert Storage(bits, packing).unpack(row, len(samples)).tolist() == [samples]


@pytest.mark.parametrize(("packing", "bits"), [(p, bits) for p in GROUPS for bits in GROUPS[p]])
@given(width=st.integers(1, 21), padding=st.integers(0, 5))
def test_packed_rows_of_any_width_and_padding_come_back(packing, bits, width, padding):
    counts = np.random.default_rng(width).integers(0, 2**bits, (3, width))
    rows = np.pad(pack(counts, bits, packing), ((0, 0), (0, padding)), constant_values=255)
    np.testing.assert_array_equal(Storage(bits, packing).unpack(rows, width), counts)


def test_a_frame_is_picked_from_packed_padded_frames_behind_a_header():
    frames = [np.pad(pack(TEN // n, 10, "csi2"), ((0, 0), (0, 6))) for n in (1, 2, 3)]
    Path("in.raw").write_bytes(b"head" + np.stack(frames).tobytes())
    flags = (*BARE, "--packing", "csi2", "--stride", 96, "--header-bytes", 4, "--frame")
    for number in range(3):
        np.testing.assert_array_equal(frame_of(*flags, number).counts, TEN // (number + 1))
    with pytest.raises(InputError, match="holds 3 frames, so there is no --frame 3"):
        frame_of(*flags, 3)


def test_the_last_row_may_lack_its_padding_and_a_stride_in_pixels_is_refused():
    np.pad(TEN, ((0, 0), (0, 8))).ravel()[:-8].tofile("in.raw")
    np.testing.assert_array_equal(frame_of(*BARE, "--stride", 160).counts, TEN)
    with pytest.raises(InputError, match="in bytes, not pixels"):
        frame_of(*BARE, "--stride", 80)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (pack(TEN, 10, "csi2"), "--packing csi2"),
        (pack(TEN, 12, "csi2"), "--bit-depth 12 --packing csi2"),
        (np.pad(pack(TEN, 10, "csi2"), ((0, 0), (0, 6))), "--packing csi2 --stride 96"),
        (np.pad(TEN, ((0, 0), (0, 8))), "--stride 160"),
        (np.stack([TEN, TEN // 2]), "--frame 0"),
        (np.stack([pack(TEN, 10, "csi2")] * 3), "--packing csi2 --frame 0"),
        (np.concatenate([TEN[0, :5], TEN.ravel()]), "--header-bytes 10"),
        (np.vstack([TEN, TEN[:2]]), "--size 72x50"),
    ],
)
def test_the_layout_that_would_fit_is_named_and_reads_the_file(content, advice):
    content.tofile("in.raw")
    with pytest.raises(InputError, match=rf"expected 6912 .* has {content.nbytes}\. .*{advice}"):
        frame_of(*BARE)
    np.testing.assert_array_equal(frame_of(*BARE, *advice.split()).counts[:48], TEN)


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("BayerRG12", ("RGGB", 12, None)),
        ("BayerGB8", ("GBRG", 8, None)),
        ("BayerGR10p", ("GRBG", 10, "lsb")),
        ("BayerBG12Packed", ("BGGR", 12, "gige")),
        ("SBGGR10", ("BGGR", 10, None)),
        ("V4L2_PIX_FMT_SGRBG14P", ("GRBG", 14, "csi2")),
        ("srggb12_csi2p", ("RGGB", 12, "csi2")),
        ("SGBRG10_1X10", ("GBRG", 10, None)),
        ("BA10", ("GRBG", 10, None)),
        ("pGAA", ("GBRG", 10, "csi2")),
        ("pgAA", ("GRBG", 10, "csi2")),
        ("SCF1WGWR12p", ("WGWR/GWRW/WBWG/BWGW", 12, "lsb")),
    ],
)
def test_a_formats_name_states_its_tile_depth_and_packing(name, meaning):
    assert find_format(name) == meaning


@pytest.mark.parametrize(("name", "cause"), [("BayerRG", "OpenCV"), ("SBGGR10DPCM8", "compressed")])
def test_a_name_that_would_be_misread_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        find_format(name)


def test_a_formats_name_serves_for_a_dump_and_for_an_array():
    counts = np.rint(4095 * flat("BG/GR")).astype(np.uint16)
    pack(counts, 12, "csi2").tofile("in.raw")
    np.save("in.npy", counts)
    for words in ("in.raw --size 72x48 --pattern SBGGR12P", "in.npy --pattern BayerBG12"):
        assert np.abs(light_of(*words.split()) - COLOUR).max() < 1e-3


def test_bytes_with_a_depth_over_8_are_refused_with_the_size_that_reads_them():
    np.save("in.npy", TEN.view(np.uint8))
    with pytest.raises(InputError, match="holds bytes") as refusal:
        light_of("in.npy", "--pattern", "SBGGR10")
    size = re.search(r"--size (\w+)", str(refusal.value))[1]
    np.testing.assert_array_equal(frame_of("in.npy", "--bit-depth", 10, "--size", size).counts, TEN)
    np.save("in.npy", np.pad(pack(TEN, 10, "csi2"), ((0, 0), (0, 6))))
    frame = frame_of("in.npy", "--pattern", "SBGGR10_CSI2P", "--size", "72x48")
    np.testing.assert_array_equal(frame.counts, TEN)
