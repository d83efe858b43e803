"""The built book on a screen: sliders, a phone's width, a page's weight and accessibility."""

import gzip
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from pblpaper.support.project import ROOT

CHAPTERS = [f"notebooks/{path.stem}" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
PHONE = 390
EKMAN = "notebooks/lecture4_ekman.html"
EQUATIONS = """async () => {
    document.querySelectorAll('.toggle-hidden').forEach(e => e.classList.remove('toggle-hidden'));
    document.querySelectorAll('details').forEach(box => box.open = true);
    for (let frame = 0; frame < 6; frame++) await new Promise(requestAnimationFrame);
    return [...document.querySelectorAll('mjx-container[display], .pst-scrollable-table-container')]
        .filter(box => box.clientWidth)
        .map(box => [box.matches('mjx-container'), box.scrollWidth > box.clientWidth + 1,
                     getComputedStyle(box, '::before').content !== 'none']);
}"""

# For each formula that is followed by a comma or a full stop, whether that is on the next line.
PARTED = """() => [...document.querySelectorAll('article span.math')].flatMap(formula => {
    if (!/^[.,，。]/.test(formula.nextSibling?.data ?? '')) return [];
    const mark = new Range();
    mark.setStart(formula.nextSibling, 0);
    mark.setEnd(formula.nextSibling, 1);
    return mark.getBoundingClientRect().left < formula.getBoundingClientRect().right - 5;
})"""


def requests(page):
    return page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")


def test_every_lecture_and_paper_has_a_slider(site):
    counts = {
        name: len(re.findall(r'class="slider\b', (site / f"{name}.html").read_text("utf-8")))
        for name in CHAPTERS
    }
    assert sum(counts.values()) >= 10
    assert all(counts[name] for name in counts if re.search("lecture|wu|xu|zhao", name)), counts


def test_a_slider_loads_late_and_follows_keyboard_mouse_and_touch(visit):
    page = visit(EKMAN, PHONE)
    assert not [name for name in requests(page) if name.endswith(".webp")]
    figure = page.locator("figure:has(.slider-controls)").first
    slider, picture, value = (figure.locator(part) for part in ("input", "> img", ".value"))
    with page.expect_request("**/*.webp"):
        slider.scroll_into_view_if_needed()
    page.wait_for_function("image => image.naturalWidth", arg=picture.element_handle())
    size, width = picture.bounding_box()["height"], slider.bounding_box()["width"]

    seen = {(picture.get_attribute("src"), value.inner_text())}
    for move in (
        lambda: slider.press("ArrowRight"),
        lambda: slider.click(position={"x": width - 2, "y": 15}),
        lambda: slider.tap(position={"x": 2, "y": 15}),
    ):
        move()
        page.wait_for_function("i => i.complete && i.naturalWidth", arg=picture.element_handle())
        assert picture.bounding_box()["height"] == pytest.approx(size, abs=1)
        assert re.fullmatch(r"[\d.]+ m", value.inner_text())
        seen.add((picture.get_attribute("src"), value.inner_text()))
    assert len({source for source, _ in seen}) == len({text for _, text in seen}) == 4


@pytest.mark.parametrize(("edition", "play"), [("", "Play"), ("zh/", "播放")])
def test_time_plays_only_when_asked(edition, play, visit):
    page = visit(edition + EKMAN)
    page.clock.install()
    controls = page.locator(".slider-controls:has(button)").first
    slider, button = controls.locator("input"), controls.locator("button")
    slider.fill("0")
    page.clock.run_for(5000)
    expect(slider).to_have_value("0")
    button.click()
    page.clock.run_for(60_000)
    expect(slider).to_have_value(slider.get_attribute("max"))
    expect(button).to_have_text(play)


@pytest.mark.parametrize("edition", ["", "zh/"])
def test_punctuation_stays_beside_its_formula(edition, visit):
    parted = visit(edition + "notebooks/xu1987.html", PHONE).evaluate(PARTED)
    assert parted and not any(parted)


def test_without_scripts_the_default_frame_shows(browser, address):
    with browser.new_page(java_script_enabled=False) as page:
        page.goto(address + EKMAN)
        figure = page.locator("figure:has(.slider)").first
        expect(figure.locator("img[src$='.png']")).to_be_visible()
        expect(figure.locator(".slider")).to_be_hidden()


def test_tapping_a_figure_enlarges_it(visit):
    page = visit(EKMAN, PHONE)
    page.locator("article figure > img").first.tap()
    assert page.locator("dialog.enlarged img").bounding_box()["width"] >= 2 * PHONE
    page.locator("dialog.enlarged button").tap()
    expect(page.locator("dialog.enlarged")).to_have_count(0)


@pytest.mark.parametrize("name", [*CHAPTERS, "book/findings", "book/index", "zh/book/findings"])
def test_a_page_is_light_and_fits_a_phone(name, visit, site, address):
    page = visit(f"{name}.html")  # the wider screen shows more, so it loads more
    page.wait_for_load_state("networkidle")
    loaded = {url.removeprefix(address).partition("?")[0] for url in [page.url, *requests(page)]}
    assert sum(len(gzip.compress((site / path).read_bytes())) for path in loaded) <= 1.25e6

    page.set_viewport_size({"width": PHONE, "height": 800})
    boxes = page.evaluate(EQUATIONS)
    assert all(shows_it for _, scrolls, shows_it in boxes if scrolls)
    equations = [scrolls for is_equation, scrolls, _ in boxes if is_equation]
    assert sum(equations) <= len(equations) / 10


@pytest.mark.parametrize("theme", ["light", "dark"])
@pytest.mark.parametrize(
    "name", ["book/index", "notebooks/explorer", "notebooks/lecture4_ekman", "book/manual/solvers"]
)
def test_axe_finds_no_serious_fault(name, theme, visit):
    page = visit(f"{name}.html", PHONE if theme == "dark" else 1366)
    page.add_style_tag(content="* { transition: none !important; }")
    page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
    options = {"resultTypes": ["violations"], "preload": False}  # its preloading misreads @import
    faults = Axe().run(page, options=options).response["violations"]
    serious = [fault for fault in faults if fault["impact"] in ("serious", "critical")]
    assert not [(fault["id"], fault["nodes"][0]["html"]) for fault in serious]
