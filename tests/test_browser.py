"""The report in Chromium, opened from a file. Any console error or outside request fails a test."""

import base64
import io
import shutil

import numpy as np
import pytest
from PIL import Image
from synthetic_run import APPROXIMATE, BROKEN, FORMULA, MARKUP, crops_of, made_up_results, tile

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
expect = playwright.expect

PAGES = [
    "index.html", "leaderboard/index.html", "paper2020/index.html", "viewer.html", "patterns.html",
    "methods.html", "provenance.html",
]  # fmt: skip
FLAGS = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
DESKTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 360, "height": 740}, "device_scale_factor": 3, "has_touch": True}
RANKED = ["good", "good", MARKUP, FORMULA, f"{APPROXIMATE}†", BROKEN]


@pytest.fixture(scope="module")
def browsers():
    """As a user has it, and one that lets a test read back a canvas drawn from files."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield [
            driver.chromium.launch(executable_path=program, args=[*FLAGS, *extra])
            for extra in ([], ["--allow-file-access-from-files"])
        ]


@pytest.fixture(scope="module")
def results(browsers, tmp_path_factory):
    return made_up_results(tmp_path_factory.getbasetemp())


@pytest.fixture(scope="module")
def report(results, tmp_path_factory):
    """Away from its run, as after it has been mailed."""
    return shutil.copytree(results / "report", tmp_path_factory.mktemp("a b") / "report #1")


@pytest.fixture
def visit(browsers, report):
    problems, pages = [], []

    def check(route):
        if route.request.url.startswith(report.as_uri()):
            route.continue_()
        else:
            problems.append(route.request.url)
            route.abort()

    def open_page(address, device=DESKTOP, pixels=False):
        pages.append(page := browsers[pixels].new_page(**device))
        page.route("**/*", check)
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.goto(f"{report.as_uri()}/{address}")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not problems


def column(page, number):
    return page.locator(f"#ranking tbody td:nth-child({number})").all_text_contents()


def canvas(page, name):
    page.wait_for_function("[...images.values()].every((image) => image.complete)")
    encoded = page.evaluate("(name) => (draw(), document.getElementById(name).toDataURL())", name)
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(encoded.partition(",")[2]))))[..., :3]


def stored(report, method, kind="picture", crop=0, noise=0):
    """The pixels that the viewer was given for a method."""
    chosen = crops_of(report)[crop]
    if method == "ground truth":
        return np.asarray(Image.open(report / chosen["truth"]))
    sheet = chosen["sheets"][noise]
    names = [f"{algorithm} on {pattern}" for pattern, algorithm, _ in sheet["methods"]]
    return tile(report, chosen, sheet, kind, names.index(method))


def assert_shows(shown, pixels, columns=np.s_[:]):
    """Each pixel is a square of one size and of its own colour."""
    scale, rest = divmod(len(shown), len(pixels))
    assert scale and not rest
    enlarged = pixels.repeat(scale, axis=0).repeat(scale, axis=1)
    np.testing.assert_array_equal(shown[:, columns], enlarged[:, columns])


def drag(page, start, end):
    """Across the large panel, between two shares of its width."""
    page.locator("#large").scroll_into_view_if_needed()
    box = page.locator("#large").bounding_box()
    page.mouse.move(box["x"] + start * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + end * box["width"], box["y"] + box["height"] / 2)
    page.mouse.up()


@pytest.mark.parametrize("address", PAGES)
def test_a_page_fits_a_phone_with_all_unfolded_and_every_control_has_a_name(visit, address):
    page = visit(address, PHONE)
    page.evaluate("document.querySelectorAll('details').forEach((part) => part.open = true)")
    page.evaluate("Promise.all([...document.images].map((i) => (i.loading = 'eager', i.decode())))")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    assert not page.evaluate(
        """[...document.querySelectorAll("input, select, button, canvas, img")]
        .filter((e) => !(e.labels?.length || e.ariaLabel || e.alt || e.textContent
                         || e.hasAttribute("aria-labelledby"))).map((e) => e.outerHTML)"""
    )


def test_a_phone_shows_the_mean_beside_a_long_name(visit):
    page = visit("leaderboard/index.html", PHONE)
    cells = page.locator("#ranking tbody tr").first.locator("td")
    cells.nth(2).evaluate("(cell) => cell.textContent = 'colorization_bm3d[tau=400]'")
    mean, frame = cells.nth(3).bounding_box(), page.locator(".scroll.long").first.bounding_box()
    assert mean["x"] + mean["width"] <= frame["x"] + frame["width"]


def test_the_first_screen_has_both_answers(visit):
    page = visit("index.html")
    expect(page.locator(".paper li")).to_have_text(
        [f"✕fails {MARKUP} is best", "✕fails guess† is fast"]
    )
    expect(page.locator(".level .first")).to_contain_text(["good on bayer 40.00", "32.00"])
    for part in page.locator(".paper, .level").all():
        expect(part).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("Only in the dark.")).to_be_visible()
    page.get_by_role("link", name=f"{MARKUP} is best").press("Enter")
    expect(page.locator(":target")).to_contain_text("fails")
    expect(page.locator(":target")).to_contain_text("−0.90 (−1.15 to −0.65) in CPSNR, dB")


def test_published_stands_beside_reproduced_and_downloads(visit, results):
    page = visit("paper2020/index.html")
    ours, theirs = (page.locator(f"[id='paper2020.table1{end}']") for end in ("", "_published"))
    left, right = ours.bounding_box(), theirs.bounding_box()
    assert left["y"] == right["y"] and left["x"] + left["width"] < right["x"]
    page.get_by_text("The differences").click()
    expect(page.locator("[id='paper2020.table1_difference']")).to_be_visible()
    with page.expect_download() as download:
        ours.get_by_role("link", name="CSV").click()
    expected = (results / "paper2020" / "table1.csv").read_bytes()
    assert download.value.path().read_bytes() == expected


def test_the_ranking_sorts_and_keeps_gaps_last(visit):
    page = visit("leaderboard/index.html")
    assert column(page, 3) == RANKED
    page.get_by_role("button", name="mean").click()
    assert column(page, 4) == ["32.00", "34.00", "36.00", "38.00", "40.00", "–"]
    page.keyboard.press("Enter")
    assert column(page, 3) == RANKED
    expect(page.locator("th[aria-sort=descending]")).to_have_text("mean")
    page.get_by_role("button", name="pattern").click()
    assert column(page, 2) == ["bayer"] * 4 + ["WR/BG"] * 2
    page.get_by_role("button", name="seconds").click()
    assert column(page, 3)[0] == f"{APPROXIMATE}†"


def test_filters_change_the_ranking_the_heat_map_and_the_plots(visit):
    page = visit("leaderboard/index.html")
    page.get_by_role("radio", name="20db").check()
    assert column(page, 4)[0] == "32.00"
    expect(page.get_by_alt_text("Quality against time, at 20db")).to_be_visible()
    expect(page.get_by_alt_text("Quality against time, at clean")).to_be_hidden()
    page.get_by_role("combobox", name="Metric").select_option("scielab")
    assert column(page, 3)[0] == f"{APPROXIMATE}†" and column(page, 4)[0] == "2.400"
    page.get_by_role("combobox", name="Pattern").select_option("WR/BG")
    expect(page.locator("#heat tbody td")).to_have_text(["2.400", "3.000"])
    reds = page.locator("#heat tbody td").evaluate_all(
        "(cells) => cells.map((cell) => parseInt(cell.style.backgroundColor.slice(4)))"
    )
    assert reds[0] < reds[1]  # the better is the darker
    page.get_by_role("searchbox").fill("GOO")
    page.reload()
    assert column(page, 3) == ["good"] and column(page, 4) == ["3.000"]
    page.get_by_role("searchbox").fill("no such")
    expect(page.locator("#ranking-title")).to_contain_text("nothing matches")


def test_a_row_opens_its_method_in_the_viewer(visit, report):
    page = visit("leaderboard/index.html#noise=20db", pixels=True)
    page.get_by_role("link", name=MARKUP, exact=True).click()
    page.get_by_role("slider").fill("100")
    assert_shows(canvas(page, "large"), stored(report, f"{MARKUP} on bayer", noise=1))


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_wipe_parts_any_two_in_true_pixels(visit, report, device):
    page = visit("viewer.html", device, pixels=True)
    left, right = f"{APPROXIMATE}† on WR/BG", "ground truth"
    page.locator("[name=left]").select_option(left)
    page.locator("[name=right]").select_option(right)
    drag(page, 0.5, 0.25)
    expect(page.get_by_role("slider")).to_have_value("25")
    shown = canvas(page, "large")
    wipe = shown.shape[1] // 4
    assert_shows(shown, stored(report, left), np.s_[: wipe - 6])
    assert_shows(shown, stored(report, right), np.s_[wipe + 6 :])
    on_screen = page.locator("#large").bounding_box()["width"]
    assert on_screen * device.get("device_scale_factor", 1) == pytest.approx(
        shown.shape[1], abs=0.1
    )
    page.get_by_role("button", name="Swap").click()
    assert_shows(canvas(page, "large"), stored(report, left), np.s_[wipe + 6 :])


def test_crop_noise_and_error_map_change_every_panel(visit, report):
    page = visit("viewer.html#wipe=100&left=good on WR/BG", pixels=True)
    page.locator("[name=crop]").nth(1).check()
    page.get_by_role("combobox", name="Noise").select_option("20db")
    page.get_by_role("radio", name="ΔE map").check()
    for _ in ("as chosen", "from the address"):
        for name, kind in (("large", "error"), ("other", "picture")):
            assert_shows(canvas(page, name), stored(report, "good on WR/BG", kind, 1, 1))
        assert_shows(canvas(page, "truth"), stored(report, "ground truth", crop=1))
        page.reload()


def test_zoom_and_pan_are_linked(visit, report):
    page = visit("viewer.html#wipe=100&left=good on bayer", pixels=True)

    def assert_window(rows, columns):
        assert_shows(canvas(page, "large"), stored(report, "good on bayer")[rows, columns])
        assert_shows(canvas(page, "other"), stored(report, "good on bayer", "error")[rows, columns])
        assert_shows(canvas(page, "truth"), stored(report, "ground truth")[rows, columns])

    page.get_by_role("radio", name="2×").check()
    assert_window(np.s_[24:72], np.s_[32:96])
    drag(page, 0.1, 0.9)  # further than the crop reaches
    assert_window(np.s_[24:72], np.s_[0:64])
    page.locator("#large").press("ArrowDown")
    assert_window(np.s_[30:78], np.s_[0:64])
    page.locator("#large").press("+")
    assert_window(np.s_[42:66], np.s_[16:48])


def test_the_keyboard_reaches_every_control_of_the_viewer(visit):
    page = visit("viewer.html")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")  # skips the navigation
    reached = []
    for _ in range(9):
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.name || document.activeElement.id"))
    assert reached == ["crop", "noise", "show", "zoom", "left", "swap", "right", "large", "wipe"]
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("slider")).to_have_value("49")
