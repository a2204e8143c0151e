"""Users' spectra, as spreadsheets and instruments save them."""

import json
import subprocess
import sys

import colour
import numpy as np
import openpyxl
import pytest
from scipy import constants

from cfabench import InputError
from cfabench.patterns import get_pattern
from cfabench.sensor.spectral import colorimetry, readers
from cfabench.sensor.spectral.curves import read_curves
from cfabench.sensor.spectral.grid import VISIBLE, WAVELENGTHS
from cfabench.sensor.spectral.model import get_camera
from cfabench.sensor.spectral.settings import get_settings, synthesised

CURVES = """wavelength_nm,R,G,B,W
400,0.05,0.02,0.3,0.4
500,0.02,0.4,0.25,0.55
600,0.5,0.2,0.03,0.6
700,0.3,0.08,0.04,0.5
"""
HEADER, *ROWS = CURVES.splitlines()


def saved(tmp_path, content, name="curves.csv"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        CURVES,
        CURVES.replace("\n", "\r\n").encode("utf-8-sig"),
        CURVES.replace(",", "\t").encode("utf-16"),
        CURVES.replace(",", ";").replace(".", ","),
        CURVES.replace(",", "   "),
        CURVES.replace(",W", ",W (clear)"),
        CURVES.replace(",W", ",Monochrome"),
        CURVES.replace("_nm", " (µm)").replace("00,", ",").replace("\n", "\n0.")[:-2],
        "\n".join([f",{HEADER}", *(f"{n},{row}" for n, row in enumerate(ROWS))]),
        f"QE against wavelength, sensor A\n\n{CURVES},,,,\n# end\n",
        "\n".join(["Wavelength (nm),Red,Green,Blue,Clear", *reversed(ROWS)]),
        "\n".join([HEADER, "[nm],-,-,-,-", *ROWS]),
        "W %,nm,B %,G %,R %\n40,400,30,2,5\n55,500,25,40,2\n60,600,3,20,50\n50,700,4,8,30",
        "nm,Red (%),Gr,Gb,Blue,Clear\n400,5,1,3,30,40\n500,2,41,39,25,55\n600,50,22,18,3,60\n"
        "700,30,8,8,4,50",
    ],
)
def test_curves_read_alike_in_every_form(tmp_path, content):
    curves = read_curves(saved(tmp_path, content))
    at_550 = [curves[letter][WAVELENGTHS == 550].item() for letter in "RGBW"]
    assert at_550 == pytest.approx([0.26, 0.3, 0.14, 0.575])
    assert curves["W"][WAVELENGTHS > 700].max() == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        (HEADER, "no rows"),
        (CURVES.replace(",R,G", ",IR,X"), "no column for R, G"),
        (CURVES.replace(",W", ",No filter"), "'No filter' names no filter"),
        (CURVES.replace(",G", ","), "column 3 has numbers and no heading"),
        (CURVES.replace("0.6\n", "1\n"), "peak_efficiency: 0.6"),
        (CURVES.replace(",R", ",Red response"), "peak_efficiency: 0.6"),
        (CURVES.replace(",W", ",C"), "C is cyan here"),
        (CURVES.replace("500", "#REF!"), "line 3: .* '#REF!'"),
        (CURVES.replace(",W", ",X,W"), "column 'W' has no value"),
        (CURVES.replace(",W", ",red"), "two columns"),
        (CURVES.replace("0.55", "n/a"), "line 3: column 'W' has 'n/a'"),
        (CURVES.replace(",0.55", ""), "line 3: column 'W' has no value"),
        (CURVES.replace("0.55", "55"), "line 3, column 'W': 55 is no fraction"),
        (CURVES.replace(".", ","), "decimal commas"),
        (CURVES.replace("\n4", "\n0.4").replace("\n700", "\n0.7"), "Give nanometres"),
        (CURVES + "500,0,0,0,0", "500 nm has two different values"),
        ("nm,R,G,B,W\n400,.1,.1,.1,.5\n700,.2,.2,.2,.5", "fewer than three colours"),
        (b"PK\x03\x04", "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0", "an old workbook"),
    ],
)
def test_bad_curves_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_curves(saved(tmp_path, content))


@pytest.mark.parametrize("shown_as", ["General", "0.0%"])
def test_a_vendors_workbook_reads_as_its_csv(tmp_path, shown_as):
    book = openpyxl.Workbook()
    for row in (["pixels", 1920, 1080], ["pitch", 3, 3]):
        book.active.append(row)
    sheet = book.create_sheet("QE")
    sheet["B1"] = "Quantum efficiency"
    sheet.append([None, "Wavelength\n(nm)", "Red", "Green", "Blue", "Clear"])
    for row in ROWS:
        sheet.append([None, *map(float, row.split(","))])
        for cell in sheet[sheet.max_row][2:]:
            cell.number_format = shown_as
    book.save(tmp_path / "qe.xlsx")
    found, expected = map(read_curves, (tmp_path / "qe.xlsx", saved(tmp_path, CURVES)))
    np.testing.assert_allclose([found[c] for c in "RGBW"], [expected[c] for c in "RGBW"])


@pytest.mark.parametrize(
    ("without", "pattern", "said"),
    [
        ("none", "sony_rgbw", ""),
        (",W", "bayer", ""),
        ("none", "RC/CB", "C as W behind"),
        (",W", "rccb", "W by bridging"),
        (",G", "rccb", "G as W less R and B"),
    ],
)
def test_a_filter_that_the_curves_lack_is_synthesised_and_named(tmp_path, without, pattern, said):
    camera = {"source": "stand_in", "curves": saved(tmp_path, CURVES.replace(without, ",X"))}
    sentence = synthesised(camera, [get_pattern(pattern)])
    assert said in sentence and bool(sentence) == bool(said)
    assert get_camera(camera).responses(get_pattern(pattern).filters).sum(axis=1).min() > 0


@pytest.mark.parametrize(
    ("name", "xy"),
    [("d65", (0.3127, 0.329)), ("F11", (0.3805, 0.3769)), ("2856 K", (0.4476, 0.4074))],
)
def test_an_illuminant_has_the_cies_chromaticity_by_name_and_from_a_file(tmp_path, name, xy):
    power = colorimetry.irradiance(get_settings({"illuminant": [name, "E"]}).illuminant)
    assert colour.XYZ_to_xy(colorimetry.observer() @ power) == pytest.approx(xy, abs=5e-4)
    rows = "".join(f"{nm};{1e6 * p};ok\n" for nm, p in zip(WAVELENGTHS, power, strict=True))
    file = saved(tmp_path, f"nm;Power (a.u.);status\n{rows}", "lamp, warm.csv")
    from_file = colorimetry.irradiance(get_settings({"illuminant": str(file)}).illuminant)
    np.testing.assert_allclose(from_file, power)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("nm,power", "no rows"),
        ("nm,a,b\n400,1,1\n700,1,1", "2 columns"),
        ("nm,p\n400,0", "nothing"),
    ],
)
def test_a_bad_lamp_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        readers.read_illuminant(saved(tmp_path, content))


def test_a_chart_reads_alike_by_row_and_by_column(tmp_path):
    table = np.vstack([[400, 500, 600, 700], np.random.default_rng(0).random((12, 4))]).astype(str)
    table = np.column_stack([["nm", *(f"A{n}" for n in range(12))], table])
    by_row, by_column = (
        readers.read_reflectances(saved(tmp_path, "\n".join(map(",".join, rows))))
        for rows in (table, table.T)
    )
    np.testing.assert_array_equal(by_row, by_column)
    np.testing.assert_allclose(by_row[:, WAVELENGTHS == 500].ravel(), table[1:, 2].astype(float))


def test_the_camera_follows_a_users_files_as_they_change(tmp_path):
    curves = saved(tmp_path, CURVES)
    for transmittance in (0.5, 0.25):
        ircut = saved(tmp_path, f"nm,T\n380,{transmittance}\n780,{transmittance}", "ircut.csv")
        camera = get_camera({"source": "stand_in", "curves": curves, "ircut": ircut})
        assert camera.curves["W"].max() == pytest.approx(0.6 * transmittance)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"cube": np.ones((2, 2, 3))}, "cannot be read as a cube"),
        ({"reflectance": np.ones((3, 2, 2))}, "height x width x bands"),
        ({"reflectance": np.full((2, 2, 3), np.nan)}, "fractions"),
        ({"reflectance": np.full((2, 2, 3), 80.0)}, "divide percentages"),
    ],
)
def test_bad_cubes_are_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "cube.npz", wavelengths=[400, 550, 700], **arrays)
    with pytest.raises(InputError, match=message):
        readers.read_cube(tmp_path / "cube.npz")


def test_the_check_loads_neither_jax_nor_colour_science(tmp_path):
    code = (
        "import sys; from cfabench.sensor.spectral.settings import check;"
        "check({'curves': sys.argv[1]});"
        "sys.exit(bool({'jax', 'colour'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code, saved(tmp_path, CURVES)], check=True)


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


NM = np.arange(380, 781, 5)
RED, GREEN, BLUE = (np.exp(-0.5 * ((NM - peak) / 30) ** 2) for peak in (600, 530, 455))


def test_relative_curves_are_scaled_to_their_peak_efficiency(tmp_path):
    file = saved(tmp_path, table("nm,R,G,B", NM, 0.5 * RED, GREEN, 0.8 * BLUE))
    camera = {"source": "stand_in", "curves": file, "curves_include_ircut": True}
    curves = get_camera(camera | {"peak_efficiency": 0.6}).curves
    assert [curves[c].max() for c in "RGB"] == pytest.approx([0.3, 0.6, 0.48])

    saved(tmp_path, table("nm,R,G,B", NM, RED, GREEN, BLUE))
    with pytest.raises(InputError, match="heights against each other are lost"):
        read_curves(file, 0.6)
    curves = get_camera(camera | {"peak_efficiency": {"R": 0.4, "G": 0.6, "B": 0.5}}).curves
    assert [curves[c].max() for c in "RGB"] == pytest.approx([0.4, 0.6, 0.5])


def test_a_column_is_the_quantity_that_its_heading_states(tmp_path):
    efficiency = 0.5 * np.array([RED, GREEN, BLUE])
    per_watt = efficiency * constants.e * NM * 1e-9 / (constants.h * constants.c)
    curves = read_curves(saved(tmp_path, table("nm,Red (A/W),Green,Blue", NM, *per_watt)))
    np.testing.assert_allclose([curves[c][VISIBLE] for c in "RGB"], efficiency, atol=1e-5)

    data = {"main": dict(zip(map(str, NM), (per_watt.T / per_watt.max()).tolist(), strict=True))}
    content = json.dumps({"spectral_data": {"index": {"main": list("RGB")}, "data": data}})
    curves = read_curves(saved(tmp_path, content, "camera.json"), 0.5)
    np.testing.assert_allclose([curves[c][VISIBLE] for c in "RGB"], efficiency, atol=1e-5)

    flat = readers.read_illuminant(saved(tmp_path, table("nm,µmol/m²/s/nm", NM, NM)))
    np.testing.assert_allclose(flat, VISIBLE)
    ircut = readers.read_ircut(saved(tmp_path, table("nm,Optical density", NM, 2 * (NM > 650))))
    assert (ircut[0], ircut[80]) == pytest.approx((1, 0.01))


def test_a_sensors_own_r_y_and_b_are_enough(tmp_path):
    file = saved(tmp_path, table("nm,Red,Yellow,Blue", NM, RED / 2, (RED + GREEN) / 2, BLUE / 2))
    camera = {"source": "stand_in", "curves": file, "curves_include_ircut": True}
    np.testing.assert_allclose(get_camera(camera).curves["G"][VISIBLE], GREEN / 2, atol=1e-12)
    assert synthesised(camera, [get_pattern("ryyb")]).endswith(": G as Y less R.")


@pytest.mark.parametrize(
    ("rows", "ratio"),
    [
        ('380,800.5\n780,"1,601"', 2),
        ('380,"1,200.5"\n780,"2,401"', 2),
        ('380,"1,200"\n780,"2,400"', 2),
        ("380,800\n780,1.600", 0.002),
        ("380;800,5\n780;1.601", 2),
        ("380;0,8\n780;1,600", 2),
        ("380;800\n780;1 600", 2),
        ('380,800\n780,"1,600"', None),
        ("380;800\n780;1.600", None),
    ],
)
def test_a_thousands_separator_is_told_from_a_decimal_mark_or_refused(tmp_path, rows, ratio):
    file = saved(tmp_path, f"nm{rows[3]}power\n{rows}")
    if ratio is None:
        with pytest.raises(InputError, match=r"line 3: .* thousands separator"):
            readers.read_illuminant(file)
    else:
        power = readers.read_illuminant(file)[VISIBLE]
        assert power[-1] / power[0] == pytest.approx(ratio)


@pytest.mark.parametrize("centre", [545, 546.1, 547.5])
def test_a_narrow_line_keeps_its_area_wherever_it_lies(tmp_path, centre):
    nm = np.arange(370, 790, 0.25)
    line = np.exp(-0.5 * ((nm - centre) / 0.6) ** 2) / (0.6 * np.sqrt(2 * np.pi))
    power = readers.read_illuminant(saved(tmp_path, table("nm,power", nm, 1 + 50 * line)))[VISIBLE]
    assert 5 * (power / power[0] - 1).sum() == pytest.approx(50)


def test_what_a_workbook_hides_is_not_read(tmp_path):
    book = openpyxl.Workbook()
    for sheet, scale in ((book.active, -1), (book.create_sheet(), 1)):
        for row in (["nm", "old", "power"], [380, 7, scale], [500, 7, 99], [780, 7, 3 * scale]):
            sheet.append(row)
    book.active.sheet_state = "hidden"
    sheet.column_dimensions["B"].hidden = sheet.row_dimensions[3].hidden = True
    book.active = 1
    book.save(tmp_path / "lamp.xlsx")
    power = readers.read_illuminant(tmp_path / "lamp.xlsx")[VISIBLE]
    np.testing.assert_allclose(power, np.linspace(1 / 3, 1, 81))


def test_meters_exports_read_as_their_spectrum(tmp_path):
    def lines(form, step):
        return "".join(form.format(nm, nm / 780) for nm in range(380, 781, step))

    sekonic = "Title,Lamp\nPeak Wavelength [nm],780\nCRI Ra,95\n\n"
    sekonic += "\n".join(lines("Spectral Data {}[nm],{}\n", step) for step in (5, 1))
    uprtek = "Model Name\tMeter\nCCT\t3500\n" + lines("{}nm\t{}\n", 1)
    files = [saved(tmp_path, sekonic.encode("utf-16")), saved(tmp_path, uprtek, "lamp.xls")]
    files.append(saved(tmp_path, sekonic.replace(",", ";").replace(".", ","), "excel.csv"))
    files.append(tmp_path / "lamp.spdx")
    spectrum = colour.io.SpectralDistribution_IESTM2714(data=dict(zip(NM, NM / 780, strict=True)))
    spectrum.path = str(files[-1])
    spectrum.write()
    for file in files:
        np.testing.assert_allclose(readers.read_illuminant(file)[VISIBLE], NM / 780, atol=2e-3)
    with pytest.raises(InputError, match="starts as a Sekonic export"):
        readers.read_illuminant(saved(tmp_path, sekonic + "Spectral Data 781[nm],Over"))


def test_a_chart_from_x_rite_keeps_every_patch(tmp_path):
    patches = np.random.default_rng(0).random((12, len(NM)))
    fields = " ".join(f"SPECTRAL_NM{nm}" for nm in NM)
    rows = "".join(f"{n} A{n} {' '.join(map(str, row))}\n" for n, row in enumerate(patches))
    text = f"BEGIN_DATA_FORMAT\nID NAME {fields}\nEND_DATA_FORMAT\nBEGIN_DATA\n{rows}END_DATA\n"
    np.testing.assert_allclose(
        readers.read_reflectances(saved(tmp_path, text))[:, VISIBLE], patches
    )
    with pytest.raises(InputError, match="one name"):
        readers.read_reflectances(saved(tmp_path, text.replace("A3", "A4")))
