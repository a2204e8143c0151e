"""The report in Chromium, opened from a file. Any console error or outside request fails a test."""

import base64
import csv
import io
import re
import shutil
from itertools import product

import numpy as np
import pandas as pd
import pytest
import tex
from PIL import Image
from scipy import stats
from synthetic_run import APPROXIMATE, BROKEN, FORMULA, MARKUP, crops_of, made_up_results, tile

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
expect = playwright.expect
pytestmark = pytest.mark.slow

PAGES = [
    "index.html", "leaderboard/index.html", "paper2020/index.html", "viewer.html", "patterns.html",
    "methods.html", "provenance.html", "crowd/index.html",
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
    """Yield Chromium as a user has it, and one that lets a test read a canvas drawn from files."""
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
    """Return a copy of the report away from its run, as after it has been mailed."""
    return shutil.copytree(results / "report", tmp_path_factory.mktemp("a b") / "report #1")


@pytest.fixture
def visit(browsers, report):
    problems = []
    pages = []

    def check(route):
        if route.request.url.startswith(report.parent.as_uri()):
            route.continue_()
        else:
            problems.append(route.request.url)
            route.abort()

    def open_page(address, device=DESKTOP, pixels=False, folder=report):
        pages.append(page := browsers[pixels].new_page(**device))
        page.route("**/*", check)
        if folder == report:  # another one has a file taken out
            page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.goto(f"{folder.as_uri()}/{address}")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not problems


def column(page, number):
    return page.locator(f"#ranking tbody td:nth-child({number})").all_text_contents()


def table_on(page, name):
    rows = "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.locator(f"#{name} tr").evaluate_all(rows)


def saved(page, name, suffix):
    with page.expect_download() as download:
        page.locator(f"[data-table={name}][data-suffix={suffix}]").click()
    return download.value.path().read_text("utf-8")


def canvas(page, name):
    page.wait_for_function("[...images.values()].every((image) => image.complete)")
    encoded = page.evaluate("(name) => (draw(), document.getElementById(name).toDataURL())", name)
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(encoded.partition(",")[2]))))[..., :3]


def stored(report, method, kind="picture", crop=0, noise=0):
    """Return the pixels that the viewer was given for a method."""
    chosen = crops_of(report)[crop]
    if method == "ground truth":
        return np.asarray(Image.open(report / chosen["truth"]))
    sheet = chosen["sheets"][noise]
    names = [f"{algorithm} on {pattern}" for pattern, algorithm, _ in sheet["methods"]]
    return tile(report, chosen, sheet, kind, names.index(method))


def assert_shows(shown, pixels, columns=np.s_[:]):
    """Assert that each pixel is a square of one size and of its own colour."""
    scale, rest = divmod(len(shown), len(pixels))
    assert scale and not rest
    enlarged = pixels.repeat(scale, axis=0).repeat(scale, axis=1)
    np.testing.assert_array_equal(shown[:, columns], enlarged[:, columns])


def drag(page, start, end):
    """Drag across the large panel, between two shares of its width."""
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


# What a reader can see of a table or a control, but not the whole of.
CUT_OFF = """() => {
  const cut = [];
  for (const frame of document.querySelectorAll(".scroll:has(table)")) {
    const edge = frame.getBoundingClientRect();
    const row = [...(frame.querySelector("tbody tr")?.cells ?? [])];
    const pins = row.filter((cell) => getComputedStyle(cell).position === "sticky");
    for (const cell of row) {
      const text = new Range();
      text.selectNodeContents(cell);
      const { left, right, width } = text.getBoundingClientRect();
      const before = pins.filter((pin) => pin.cellIndex < cell.cellIndex).at(-1);
      const start = before?.getBoundingClientRect().right ?? edge.left;
      const seen = Math.min(right, edge.right) - Math.max(left, start);
      if (getComputedStyle(cell).color === "rgba(0, 0, 0, 0)") continue;
      if (seen > 0.5 && seen < width - 0.5) cut.push(cell.textContent);
      if (seen >= width - 0.5) cell.dataset.seen = "";
    }
  }
  const pen = document.createElement("canvas").getContext("2d");
  for (const select of document.querySelectorAll("select")) {
    pen.font = getComputedStyle(select).font;
    for (const { text } of select.options) {
      if (pen.measureText(text).width > select.clientWidth - 30) cut.push(text);
    }
  }
  if (document.documentElement.scrollWidth > innerWidth) cut.push("the page");
  return cut;
}"""
SCROLL = """async (share) => {
  const frames = [...document.querySelectorAll(".scroll")];
  for (const frame of frames) frame.scrollLeft = share * (frame.scrollWidth - frame.clientWidth);
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
  return frames.some((frame) => frame.scrollWidth > frame.clientWidth);
}"""


@pytest.mark.parametrize("address", ["index.html", "paper2020/index.html", "viewer.html", PAGES[1]])
def test_no_number_or_label_is_cut_off_at_any_width_or_scroll(visit, address):
    page = visit(address)
    page.evaluate("document.querySelectorAll('details').forEach((part) => part.open = true)")
    for width in (390, 600, 820, 1100, 1280, 1920):
        page.set_viewport_size({"width": width, "height": 800})
        for share in (0, 0.37, 1):
            page.evaluate(SCROLL, share)
            assert not page.evaluate(CUT_OFF), (width, share)


def test_on_a_phone_every_column_can_be_read_beside_its_rows_name(visit):
    page = visit("paper2020/index.html", {"viewport": {"width": 390, "height": 800}})
    page.evaluate("document.querySelectorAll('details').forEach((part) => part.open = true)")
    expect(page.locator("[id='paper2020.answer'] .scroll")).to_have_class("scroll")  # prose fits
    table = page.locator("[id='paper2020.wide']")
    table.scroll_into_view_if_needed()
    for share in np.linspace(0, 1, 25):
        page.evaluate(SCROLL, share)
        assert not page.evaluate(CUT_OFF)
    cells = table.locator("tbody tr").first.locator("td")
    assert cells.evaluate_all("(cells) => cells.every((cell) => 'seen' in cell.dataset)")
    for name in (0, 1):
        expect(cells.nth(name)).to_be_in_viewport(ratio=1)
    figure = page.get_by_alt_text("Fig. 10")
    figure.scroll_into_view_if_needed()
    expect(figure).to_be_in_viewport(ratio=1)


def test_a_scrolled_ranking_always_shows_a_column_of_numbers(visit):
    page = visit("crowd/index.html", PHONE)
    for share in np.linspace(0, 1, 15):
        page.evaluate("document.querySelectorAll('td').forEach((td) => delete td.dataset.seen)")
        page.evaluate(SCROLL, share)
        page.evaluate(CUT_OFF)
        assert page.locator("#ranking td.n[data-seen]:not(:first-child)").count(), share


def test_the_dark_theme_is_light_on_dark(visit):
    style = "(part) => getComputedStyle(document.querySelector('#ranking td'))[part]"
    for scheme, sign in (("light", -1), ("dark", 1)):
        page = visit("leaderboard/index.html", {"color_scheme": scheme})
        ink, paper = (
            np.mean([int(n) for n in re.findall(r"\d+", page.evaluate(style, part))])
            for part in ("color", "backgroundColor")
        )
        assert sign * (ink - paper) > 150


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_heat_map_is_bluer_where_it_is_better_in_either_theme(visit, scheme):
    page = visit("leaderboard/index.html?pattern=bayer", {"color_scheme": scheme})
    colours = page.locator("#heat tbody td").evaluate_all(
        "(cells) => cells.map((cell) => getComputedStyle(cell).backgroundColor)"
    )
    channels = np.array([re.findall(r"[\d.]+", colour) for colour in colours], float)
    assert len(colours) == 4 and (np.diff(channels[:, 2] - channels[:, 0]) < 0).all()


def test_the_first_screen_says_what_w_gains_and_links_its_evidence(visit):
    page = visit("index.html")
    expect(page.locator(".answer")).to_be_in_viewport(ratio=1)
    expect(page.locator(".answer")).to_contain_text(re.compile("simulated.* is worse at"))
    expect(page.locator("#answer img")).to_be_in_viewport()
    detail = page.locator("#answer dd").first
    expect(detail).to_contain_text("WR/BG (25% W) is worse in CPSNR, at a lead of −2.00")
    detail.get_by_role("link").click()
    expect(page.locator(":target td").get_by_text("−2.00").first).to_be_in_viewport()


def test_a_failed_claim_has_its_reason_and_leads_to_its_evidence(visit):
    page = visit("index.html")
    expect(page.locator(".papers .role")).to_have_text("Not reproduced")
    expect(page.locator(".papers li a")).to_have_text([f"{MARKUP} is best", "guess† is fast"])
    page.get_by_role("link", name=f"{MARKUP} is best").press("Enter")
    expect(page.locator("#conclusion li").first).to_contain_text("The reverse is found. It blurs.")
    claim = page.locator(":target")
    expect(claim).to_be_in_viewport()
    expect(claim).to_contain_text("−0.90 (−1.15 to −0.65) in CPSNR, dB")
    claim.get_by_role("link").click()
    expect(page.locator("[id='paper2020.wide'] table")).to_be_in_viewport()


@pytest.mark.parametrize(
    ("address", "link"),
    [
        ("paper2020/index.html#claim1", "A wide table"),
        ("leaderboard/index.html?noise=20db", "table"),
    ],
)
def test_back_returns_to_where_the_reader_was(visit, address, link):
    page = visit(address, {"viewport": {"width": 1000, "height": 300}})
    link = page.get_by_role("link", name=link, exact=True).first
    link.scroll_into_view_if_needed()
    page.mouse.wheel(0, 7)  # away from where any link would lead
    page.evaluate(SCROLL, 0)
    before = page.url, page.evaluate("scrollY")
    link.evaluate("(link) => link.click()")
    expect(page.locator(":target table")).to_be_in_viewport()
    expect(link).not_to_be_in_viewport()
    page.go_back()
    page.wait_for_function("(place) => Math.abs(scrollY - place) < 10", arg=before[1])
    assert page.url == before[0]


def test_a_failed_method_is_named_and_left_as_a_gap(visit):
    for address in ("index.html", "leaderboard/index.html"):
        page = visit(address)
        expect(page.locator(".failure")).to_be_in_viewport()
        expect(page.locator(".failure li")).to_contain_text(f"{BROKEN}: raised {MARKUP}")
    assert table_on(page, "ranking")[-1][:4] == ["–", "bayer", BROKEN, "–"]
    assert [BROKEN, "–", ""] in table_on(page, "heat")
    assert r"broken & {--} &" in saved(page, "ranking", "tex")


def test_a_method_that_is_missing_under_one_noise_is_named_there(visit):
    page = visit("crowd/index.html?noise=23db")
    for text in (page.locator("#ranking-note").text_content(), saved(page, "ranking", "csv")):
        assert "close is missing here: it is slow." in text
    page.get_by_role("radio", name="20db").check()
    expect(page.locator("#ranking-note")).not_to_contain_text("missing")


def test_published_stands_beside_reproduced_and_downloads(visit, results):
    page = visit("paper2020/index.html#paper2020.table1")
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
    assert column(page, 3) == RANKED
    expect(page.locator("th[aria-sort=descending]")).to_have_text("mean")
    page.keyboard.press("Enter")
    assert column(page, 4) == ["32.00", "34.00", "36.00", "38.00", "40.00", "–"]
    page.get_by_role("combobox", name="Metric").select_option("scielab")  # lower is better
    page.get_by_role("button", name="rank").click()
    page.get_by_role("button", name="mean").click()
    assert column(page, 1)[:2] == ["1", "2"]
    page.get_by_role("button", name="pattern").click()
    assert column(page, 2) == ["bayer"] * 4 + ["WR/BG"] * 2
    page.get_by_role("button", name="seconds").click()
    assert column(page, 3)[0] == f"{APPROXIMATE}†"


def test_means_that_read_the_same_share_a_rank(visit):
    page = visit("crowd/index.html")
    page.evaluate("BOARD.metrics.cpsnr.digits = 0, draw()")
    assert column(page, 1)[:2] == ["1", "1"] and len(set(column(page, 4)[:2])) == 1


def test_filters_change_the_ranking_and_the_heat_map(visit):
    page = visit("leaderboard/index.html")
    page.get_by_role("radio", name="20db").check()
    assert column(page, 4)[0] == "32.00"
    page.get_by_role("combobox", name="Metric").select_option("scielab")
    assert column(page, 3)[0] == f"{APPROXIMATE}†" and column(page, 4)[0] == "2.400"
    page.get_by_role("combobox", name="Pattern").first.select_option("WR/BG")
    expect(page.locator("#heat tbody td")).to_have_text(["2.400", "3.000"])
    page.get_by_role("searchbox").fill("Malvar 2004")
    assert len(column(page, 3)) == 2
    page.get_by_role("searchbox").fill("GOO")
    page.reload()
    assert column(page, 3) == ["good"] and column(page, 4) == ["3.000"]
    page.get_by_role("searchbox").fill("no such")
    expect(page.locator("#ranking-title")).to_contain_text("nothing matches")


@pytest.mark.parametrize(
    ("filters", "rival"),
    [
        ("", None),
        ("pattern=bayer&metric=scielab", None),
        ("pattern=bayer&against=close on bayer", ("bayer", "close")),
        ("pattern=rwb_dual", None),
    ],
)
def test_ranks_and_tests_are_scipys_among_the_rows_shown(visit, results, filters, rival):
    page = visit(f"crowd/index.html?{filters}")
    header, *lines = table_on(page, "ranking")
    shown = pd.DataFrame(lines, columns=header).set_index(["pattern", "algorithm"])
    metric, sign = ("scielab", -1) if "scielab" in filters else ("cpsnr", 1)
    scores = pd.read_csv(results / "crowd" / "scores.csv")
    scores = scores[(scores["metric"] == metric) & (scores["noise"] == "20db")].pivot(
        index=["pattern", "algorithm"], columns="image", values="value"
    )
    if pattern := re.search(r"pattern=(\w+)", filters):
        scores = scores.loc[[pattern[1]]]
    else:
        assert set(shown.loc["rwb_dual", ["rank", "p"]].to_numpy().flat) == {"–"}
        scores = scores.drop("rwb_dual")
    order = (sign * scores.mean(axis=1)).sort_values(ascending=False).index
    assert list(shown.loc[order, "rank"]) == [str(n + 1) for n in range(len(order))]

    rival = rival or order[0]
    expect(page.locator("#ranking-title")).to_contain_text(f"against {rival[1]} on {rival[0]}")
    differences = (scores - scores.loc[rival]).drop(rival)
    plain = differences.apply(lambda row: stats.wilcoxon(row).pvalue, axis=1).sort_values()
    holm = (plain * np.arange(len(plain), 0, -1)).cummax().clip(upper=1)
    for name, row in differences.iterrows():
        texts = shown.loc[name].str.replace("−", "-")
        assert texts["p"] == ("< 0.001" if holm[name] < 0.001 else f"{holm[name]:.3f}")
        assert int(texts["wins"]) == (sign * row > 0).sum()
        found = map(float, [texts["difference"], *texts["paired interval"].split(" to ")])
        expected = row.mean(), *stats.ttest_1samp(row, 0).confidence_interval()
        assert list(found) == pytest.approx(expected, abs=0.0051 if sign > 0 else 0.00051)


def test_the_browsers_p_is_scipys_with_ties_and_many_images(visit):
    page, generator = visit("crowd/index.html"), np.random.default_rng(0)
    for count, shift, digits in product((1, 5, 24, 50, 51, 400), (0, 0.4, 1), (1, 6)):
        differences = generator.normal(shift, 1, count).round(digits)
        method = "exact" if np.count_nonzero(differences) <= 50 else "asymptotic"
        expected = stats.wilcoxon(differences[differences != 0], method=method).pvalue
        found = page.evaluate("(d) => signedRankP(d, BOARD.exact_up_to)", differences.tolist())
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-12)


def test_the_address_holds_the_whole_view_through_links_and_back(visit):
    page = visit("crowd/index.html")
    steps = [table_on(page, "ranking")]
    for step in (
        lambda: page.locator("[name=pattern]").select_option("bayer"),
        lambda: page.locator("[name=against]").select_option("close on bayer"),
        lambda: page.get_by_role("button", name="algorithm").click(),
        lambda: page.get_by_role("searchbox").press_sequentially("cl"),
    ):
        step()
        steps.append(table_on(page, "ranking"))
        assert steps[-1] != steps[-2]
    address = page.url
    page.get_by_role("link", name="Tables").press("Enter")
    assert page.url == f"{address}#tables"
    expect(page.locator("#tables")).to_be_in_viewport()
    page.go_back()
    assert page.url == address and table_on(page, "ranking") == steps[-1]
    assert table_on(visit("crowd/" + address.rpartition("/")[2]), "ranking") == steps.pop()
    while steps:
        page.go_back()
        expect(page.locator("#ranking td")).to_have_text([t for r in steps.pop()[1:] for t in r])
    expect(page.locator("[name=pattern]")).to_have_value("")


def test_an_address_that_names_what_is_not_there_gets_a_message(visit):
    page = visit("crowd/index.html?noise=9db&pattern=bayer&against=good on sony_rgbw")
    expect(page.locator("#message")).to_contain_text(re.compile("“9db”.*“good on sony_rgbw”"))
    expect(visit("viewer.html?left=no such").locator("#message")).to_contain_text("“no such”")
    expect(visit("viewer.html").locator("#message")).to_be_hidden()


@pytest.mark.parametrize("name", ["ranking", "heat"])
def test_the_downloads_are_the_view(visit, name, tmp_path):
    page = visit("leaderboard/index.html?noise=20db&pattern=bayer&sort=-algorithm")
    shown = table_on(page, name)
    assert len(shown) == 5
    fields = [row[:-1] for row in csv.reader(io.StringIO(saved(page, name, "csv")))]
    assert f"'{FORMULA}" in np.array(fields)
    plain = [[text.removeprefix("'").replace("-", "−") for text in row] for row in fields]
    assert plain == shown

    with page.expect_download() as download:
        page.locator(f"[data-table={name}][data-suffix=tex]").click()
    assert download.value.suggested_filename == f"{name}_cpsnr_20db_bayer.tex"
    latex = download.value.path().read_text("utf-8")
    assert re.findall(r"textbf\{(.*?)\}", latex) == ["32.00"]
    assert ("difference & paired interval" in latex) == (name == "ranking")
    printed = tex.printed_in_article(tmp_path, latex)
    figures = re.compile(r"\d+\.\d\d+")
    expected = figures.findall(" ".join(text for row in shown for text in row))
    assert sorted(f for f in figures.findall(printed) if f != "0.05") == sorted(expected)
    assert "<b>&%#" in printed.replace(" ", "") and "at 20db on bayer" in printed


def test_a_download_beyond_a_page_is_cut_and_loses_no_cell(visit, tmp_path):
    values = [[f"{10 + row}.{10 + column}" for column in range(12)] for row in range(80)]
    table = {
        "title": "Costs $1",
        "note": "",
        "header": ["algorithm", *["random_rgbw"] * 12],
        "rows": [["colorization_bm3d[tau=400]", *row] for row in values],
        "bold": [[False] * 13] * 80,
        "numeric": [False, *[True] * 12],
        "naming": 1,
    }
    latex = visit("crowd/index.html").evaluate("(table) => asLatex(table, BOARD.latex)", table)
    printed = tex.printed_in_article(tmp_path, latex)
    assert sorted(re.findall(r"\d\d\.\d\d", printed)) == list(np.ravel(values))
    assert "Costs $1 (part 9 of 9)" in printed


def test_a_missing_sheet_is_named_and_not_drawn_as_no_error(visit, report):
    spoilt = shutil.copytree(report, report.with_name("spoilt"))
    (spoilt / crops_of(report)[0]["sheets"][0]["error"]).unlink()
    page = visit("viewer.html?wipe=100", pixels=True, folder=spoilt)
    expect(page.locator("#message")).to_contain_text("is missing")
    assert canvas(page, "other").min() > 100
    expect(page.locator("#left-error")).to_contain_text("in this crop")


def test_a_row_opens_its_method_in_the_viewer(visit, report):
    page = visit("leaderboard/index.html?noise=20db", pixels=True)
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


def test_a_finger_that_scrolls_over_the_viewer_leaves_the_wipe(visit):
    page = visit("viewer.html", PHONE)
    page.locator("#large").scroll_into_view_if_needed()
    box = page.locator("#large").bounding_box()
    session = page.context.new_cdp_session(page)

    def swipe(right, down):
        for kind, share in (("Start", 0), ("Move", 0.1), ("Move", 0.5), ("Move", 1)):
            point = {"x": box["x"] + 20 + share * right, "y": box["y"] + 60 + share * down}
            event = {"type": f"touch{kind}", "touchPoints": [point]}
            session.send("Input.dispatchTouchEvent", event)
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    swipe(60, 0)
    expect(page.get_by_role("slider")).not_to_have_value("50")
    moved = page.get_by_role("slider").input_value()
    swipe(2, -50)
    assert page.get_by_role("slider").input_value() == moved


def test_the_viewer_marks_a_result_that_got_extra_light(visit):
    page = visit("viewer.html?noise=20db")
    page.evaluate("sheet().apart = [0], restoreView()")
    expect(page.locator("[name=left] option").nth(1)).to_have_text("good on bayer‡")
    expect(page.locator("#apart")).to_contain_text("‡")


def test_crop_noise_and_error_map_change_every_panel(visit, report):
    page = visit("viewer.html?wipe=100&left=good on WR/BG", pixels=True)
    page.locator("[name=crop]").nth(1).check()
    page.get_by_role("combobox", name="Noise").select_option("20db")
    page.get_by_role("radio", name="ΔE map").check()
    for _ in ("as chosen", "from the address"):
        for name, kind in (("large", "error"), ("other", "picture")):
            assert_shows(canvas(page, name), stored(report, "good on WR/BG", kind, 1, 1))
        assert_shows(canvas(page, "truth"), stored(report, "ground truth", crop=1))
        page.reload()


def test_zoom_and_pan_are_linked(visit, report):
    page = visit("viewer.html?wipe=100&left=good on bayer", pixels=True)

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
    page.reload()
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
