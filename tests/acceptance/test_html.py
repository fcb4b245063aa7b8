"""The HTML report, in headless Chromium."""

import contextlib
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

DATA = Path(__file__).resolve().parents[2] / "data"
FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
PIXELS = """() => { const c = document.getElementById("canvas");
  const words = new Uint32Array(c.getContext("2d").getImageData(0, 0, c.width, c.height).data.buffer);
  return [...words.filter((_, at) => at % 7 === 0)]; }"""


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "chromium is missing"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@contextlib.contextmanager
def opened(browser, path, width=1280):
    """The page, which must raise no error, open no dialog and fetch nothing."""
    screen = {"viewport": {"width": width, "height": 1000}, "has_touch": width < 500}
    page, events = browser.new_page(offline=True, **screen), []
    for kind in ["pageerror", "dialog", "console", "request"]:
        page.on(kind, lambda event, kind=kind: events.append((kind, str(event))))
    page.goto(path.as_uri())
    drawn(page)
    yield page
    assert [kind for kind, _ in events] == ["request"], events
    page.close()


def drawn(page):
    """A sample of the view's pixels, once it is at rest."""
    page.wait_for_selector('#canvas[data-drawn="true"]')
    return np.array(page.evaluate(PIXELS), np.uint32)


def differ(a, b):
    return (a != b).mean() > 0.03


def test_the_page_has_the_figures_of_the_command(polycleave, browser, made, tmp_path):
    report = polycleave.json("quality", made / "sphere-poly", "--html", tmp_path / "r.html")
    patches = polycleave.json("info", made / "sphere-poly")["patches"]
    with opened(browser, tmp_path / "r.html") as page:
        assert "fails its checks\nfaces with skewness above 4: 1" in page.inner_text(".verdict")
        for name in ["non_orthogonality", "skewness", "cell_aspect_ratio", "planarity", "rating"]:
            titles = [bar.get_attribute("title") for bar in page.locator(f"#{name} .bar").all()]
            counts = [int(re.sub(r"\D", "", title)) for title in titles]
            assert counts == [each["count"] for each in report[name]["histogram"]]
            assert page.locator(f"#{name} .limit").is_visible()
        cells = page.locator(".cells tbody tr:visible th").all_inner_texts()
        assert cells[:5] == [str(cell["cell"]) for cell in report["worst_cells"]]
        assert page.locator(".groups tbody th").all_inner_texts() == [p["name"] for p in patches]


def test_the_view_rotates_slices_recolours_and_shows_a_cell(polycleave, browser, tmp_path):
    polycleave("quality", DATA / "voronoi", "--html", tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        pictures = [drawn(page)]
        assert 0.1 < (pictures[0] != 0).mean() < 0.9 and len(set(pictures[0])) > 30
        page.locator("#canvas").drag_to(
            page.locator("#canvas"), target_position={"x": 400, "y": 300}
        )
        pictures.append(drawn(page))
        page.fill("#plane", "3")
        pictures.append(drawn(page))
        page.select_option("#measure", "skewness")
        pictures.append(drawn(page))
        row = page.locator(".cells tbody tr:visible").nth(1)
        row.click()
        pictures.append(drawn(page))
        assert all(map(differ, pictures, pictures[1:]))
        # The cell under the pointer, in the middle of the view, is the row's.
        page.hover("#canvas")
        cell, value = re.fullmatch(r"Cell (\d+): (.*)", page.inner_text("#probe")).groups()
        assert cell == row.locator("th").inner_text()
        assert float(value) == pytest.approx(float(row.locator("td").nth(1).inner_text()), rel=0.01)


@pytest.mark.parametrize("command", ["refine", "improve"])
def test_an_edit_shows_before_and_after(polycleave, browser, made, tmp_path, command):
    more = ["--limit", 0.3] if command == "improve" else []
    outputs = ["-o", tmp_path / "o.pcm", "--html", tmp_path / "r.html"]
    result = polycleave.json(command, made / "jittered-hex", *outputs, *more)
    with opened(browser, tmp_path / "r.html") as page:
        counts = [
            f"Before: {result['cells_before']:,} cells",
            f"After: {result['cells_after']:,} cells",
        ]
        assert page.locator(".verdict small").all_inner_texts() == counts
        after = drawn(page)
        page.select_option("#state", "Before")
        assert differ(after, drawn(page))


def test_names_stay_text(polycleave, browser, tmp_path):
    name = "</script><script>alert(1)</script><img src=x onerror=alert(2)>&amp;{{x}}'"
    source = tmp_path / "<b onclick=x>.su2"
    source.write_text(
        "NDIME= 2\nNELEM= 1\n5 0 1 2\nNPOIN= 3\n0 0\n1 0\n0 1\n"
        f"NMARK= 1\nMARKER_TAG= {name}\nMARKER_ELEMS= 1\n3 0 1\n"
    )
    stored = polycleave.json("info", source)["patches"][0]["name"]
    assert "<script>" in stored
    polycleave("quality", source, "--html", tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert page.locator(".groups tbody th").first.inner_text() == stored
        assert page.inner_text("h1") == source.name and page.locator("img").count() == 0
        assert (drawn(page) != 0).mean() > 0.05


def test_a_mesh_with_too_many_faces_to_draw_is_simplified(polycleave, browser, tmp_path):
    polycleave("generate", "naca", "--cells", 1000, 500, "-o", tmp_path / "wing.pcm")
    polycleave("quality", tmp_path / "wing.pcm", "--html", tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 20e6
    with opened(browser, tmp_path / "r.html") as page:
        assert "Simplified" in page.inner_text("#caption") and (drawn(page) != 0).mean() > 0.2


def test_a_measures_worst_is_placed_and_a_given_limit_fails(polycleave, browser, made, tmp_path):
    flags = ["--html", tmp_path / "r.html", "--max-skewness", 0.05]
    polycleave("quality", made / "tank", *flags, status=1)
    with opened(browser, tmp_path / "r.html") as page:
        assert "over the limits given" in page.inner_text(".verdict.fail")
        assert page.inner_text("#skewness .limit") == "limit 0.05"
        for name in ["non_orthogonality", "skewness"]:
            page.click(f"#{name} .place")
            drawn(page)
            assert page.inner_text(f"#{name} .place") in page.inner_text("#caption")
            assert page.input_value("#measure") == name


@pytest.mark.parametrize("limit", [0.001234, 0.3, 1000])
def test_a_limits_label_stays_within_its_histogram(polycleave, browser, tmp_path, limit):
    flags = ["--html", tmp_path / "r.html", "--max-skewness", limit]
    polycleave("quality", DATA / "voronoi", *flags, status=int(limit < 1))
    with opened(browser, tmp_path / "r.html", 390) as page:
        chart = page.locator("#skewness").bounding_box()
        label = page.locator("#skewness .limit span").bounding_box()
        assert 0 <= label["x"] - chart["x"] <= chart["width"] - label["width"]


def test_fingers_and_keys_work_the_view_on_a_phone(polycleave, browser, tmp_path):
    polycleave("quality", DATA / "voronoi", "--html", tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html", 390) as page:
        parts = "[document.documentElement, ...document.querySelectorAll('.scroll')]"
        assert page.evaluate(f"{parts}.every(part => part.scrollWidth <= part.clientWidth)")
        page.locator("#canvas").scroll_into_view_if_needed()
        pictures, box = [drawn(page)], page.locator("#canvas").bounding_box()
        session = page.context.new_cdp_session(page)
        for kind, gaps in [("Start", [-30, 30]), ("Move", [-90, 90]), ("End", [])]:
            fingers = [{"x": 195 + gap, "y": box["y"] + 200} for gap in gaps]
            session.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers}
            )
        pictures.append(drawn(page))
        assert (pictures[1] != 0).mean() > 1.5 * (pictures[0] != 0).mean()
        for name in ["Zoom out", "Move left"]:
            page.get_by_label(name).press("Enter")
            pictures.append(drawn(page))
        for key in ["ArrowUp", "Shift+ArrowDown", "+", "Home"]:
            page.press("#canvas", key)
            pictures.append(drawn(page))
        assert all(map(differ, pictures, pictures[1:])) and not differ(pictures[0], pictures[-1])


def test_the_readout_rings_legend_and_print_are_true(polycleave, browser, tmp_path):
    polycleave("quality", DATA / "voronoi", "--html", tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert int(page.get_attribute("#canvas", "data-hidden-marks")) > 0
        page.hover("#canvas")
        first = page.inner_text("#probe")
        page.fill("#plane", "3")
        drawn(page)
        assert first and page.inner_text("#probe") != first
        page.hover("h1")
        assert page.inner_text("#probe") == ""
        page.select_option("#measure", "cell_aspect_ratio")
        drawn(page)
        ticks = np.array(page.locator("#ticks span").all_inner_texts(), float)
        assert "log scale" in page.inner_text("#scale")
        assert ticks[2] ** 2 == pytest.approx(ticks[0] * ticks[4], rel=0.02)
        page.emulate_media(media="print")
        adjust = "bar => getComputedStyle(bar).printColorAdjust"
        assert page.locator(".bar").first.evaluate(adjust) == "exact"


def test_a_thin_cell_shows_and_its_place_is_kept(polycleave, browser, shared, tmp_path):
    outputs = ["-o", tmp_path / "o.pcm", "--html", tmp_path / "r.html", "--where", "x > 90"]
    polycleave("refine", shared / "meshes/public/su2/mesh_RAE2822_turb.su2", *outputs)
    with opened(browser, tmp_path / "r.html") as page:
        place = page.locator("#cell_aspect_ratio .place").last
        place.click()
        close_up = drawn(page)
        assert (close_up >> 24 == 255).mean() > 0.03 and "Stretched" in page.inner_text("#caption")
        page.select_option("#state", "Before")
        drawn(page)
        assert place.inner_text() in page.inner_text("#caption")
        page.select_option("#state", "After")
        assert not differ(close_up, drawn(page))


def test_adapt_shows_its_cycles_and_levels(polycleave, browser, tmp_path):
    polycleave("generate", "box", "--cells", 4, "-o", tmp_path / "box.pcm")
    flags = ["--by", "x", "--thresholds", 0.1, 0, "--cycles", 2, "--html", tmp_path / "r.html"]
    polycleave("adapt", tmp_path / "box.pcm", "-o", tmp_path / "o.pcm", *flags)
    with opened(browser, tmp_path / "r.html") as page:
        assert page.locator("#cycles .share").all_inner_texts() == ["512", "4,096"]
        cells, mean, most = page.locator("#levels td").all_inner_texts()
        assert (cells, float(mean), float(most)) == ("4,096", 1 / 16, 1 / 16)
        assert "the jump of x" in page.inner_text(".adaptation")


@pytest.mark.parametrize(
    ("formula", "shown"),
    # The first centres are at x = 0.125, and their children's at 0.0625.
    [("1e-20 * x", "1.25e-21"), ("sqrt(x - 0.1)", "undefined")],
)
def test_a_tiny_or_undefined_indicator_is_not_zero(polycleave, browser, tmp_path, formula, shown):
    polycleave("generate", "box", "--cells", 4, 4, "-o", tmp_path / "box.pcm")
    flags = ["--by", formula, "--thresholds", 1e-30, 0, "--html", tmp_path / "r.html"]
    polycleave("adapt", tmp_path / "box.pcm", "-o", tmp_path / "o.pcm", *flags)
    with opened(browser, tmp_path / "r.html") as page:
        assert page.locator("#levels td").all_inner_texts() == ["64", shown, shown]
        offered = page.locator("#measure option").all_inner_texts()
        assert ("Indicator" in offered) == (shown != "undefined")


@pytest.mark.parametrize("output", ["o.pcm", "o.su2"])
def test_the_view_is_coloured_by_level_and_indicator(polycleave, browser, tmp_path, output):
    polycleave("generate", "box", "--cells", 5, 5, "-o", tmp_path / "box.pcm")
    flags = [
        "--by",
        "x",
        "--thresholds",
        0.1,
        0,
        "--where",
        "x < 0.4",
        "--html",
        tmp_path / "r.html",
    ]
    polycleave("adapt", tmp_path / "box.pcm", "-o", tmp_path / output, *flags)
    with opened(browser, tmp_path / "r.html") as page:

        def read(state, measure, shift):
            page.select_option("#state", state)
            page.select_option("#measure", measure)
            box = page.locator("#canvas").bounding_box()
            page.hover(
                "#canvas", position={"x": box["width"] / 2 + shift, "y": box["height"] / 2 + 9}
            )
            drawn(page)
            return float(page.inner_text("#probe").split(": ")[1])

        # The middle column is not cut. For SU2 it is split into triangles.
        assert [read("After", "level", shift) for shift in (-150, 0)] == [1, 0]
        assert [read("After", "indicator", shift) for shift in (-150, 0)] == [0.1, 0.2]
        assert (read("Before", "level", -150), read("Before", "indicator", -150)) == (0, 0.2)
        assert page.locator(".cells tbody tr:visible").count() == 10
