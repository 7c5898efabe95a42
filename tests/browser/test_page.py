import json
import subprocess
import sys
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from replicate import Game, explore

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = subprocess.check_output(
        [sys.executable, Path(__file__).with_name("chromium.py")], encoding="utf-8"
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path.strip(), args=OFFLINE)


@pytest.fixture
def visit(browser, built):
    """Opens the report. Any console message, error or request for another file fails the test."""
    address, trouble = (built.path / "build/report.html").as_uri(), []

    def open_page(anchor="", width=1280, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("request", lambda r: r.url.startswith((address, "data:")) or trouble.append(r.url))
        page.goto(address + anchor)
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert trouble == []


@pytest.fixture
def claims(built):
    return json.loads(built.read("build/report.json"))["claims"]


def shown(page):
    return page.locator(".claim:visible").evaluate_all("claims => claims.map(claim => claim.id)")


def test_the_first_screen_gives_the_answer(visit, claims):
    page = visit()
    for part in ".citation", ".answer", ".gate", ".scorecard", ".overview img":
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    doubtful = [claim["id"] for claim in claims if claim["verdict"] == "not_reproduced"]
    links = [link.get_attribute("href") for link in page.locator(".correction h3 a").all()]
    assert sorted(links) == sorted(f"#{name}" for name in doubtful)


def test_a_cell_of_the_scorecard_shows_the_claims_that_it_counts(visit):
    page = visit()
    cell = page.locator(".scorecard a[data-section='3'][data-score=numerical]")
    cell.click()
    assert len(shown(page)) == int(cell.inner_text())


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (375, "dark")])
def test_axe_finds_nothing_serious(visit, width, scheme):
    page = visit("#dyn-cycle-grows-with-damage", width, color_scheme=scheme, bypass_csp=True)
    found = Axe().run(page).response["violations"]
    assert [one["id"] for one in found if one["impact"] in {"serious", "critical"}] == []


def test_filters_and_search_narrow_the_claims(visit, claims):
    page = visit()
    page.select_option("[name=verdict]", "not_reproduced")
    assert shown(page) == [c["id"] for c in claims if c["verdict"] == "not_reproduced"]
    page.select_option("[name=evidence]", "proof")
    page.select_option("[name=section]", "C")
    assert shown(page) == ["cn-jacobian"]
    page.get_by_role("button", name="Clear").click()
    expect(page.locator(".claim:visible")).to_have_count(len(claims))
    page.get_by_label("Search").fill("NASH equilibrium")
    assert shown(page) == ["game-dilemma"]
    expect(page.get_by_role("status")).to_contain_text(f"1 of {len(claims)}")


def test_a_link_opens_its_claim_even_when_it_is_filtered_out(visit):
    page = visit("#c2-trace")
    expect(page.locator("#c2-trace math").first).to_be_in_viewport()
    page.select_option("[name=verdict]", "reproduced")
    page.locator(".correction h3 a[href='#cn-jacobian']").click()
    expect(page.locator("#cn-jacobian math").first).to_be_in_viewport()


def test_the_keyboard_moves_the_sliders_through_the_solvers_frames(visit):
    page = visit()
    outline = page.locator(".state").get_attribute("d")
    for name in "d", "mu":
        page.locator(f".sliders [name={name}]").press("ArrowLeft")
    d, mu = (float(page.locator(f"[data-shows={name}]").inner_text()) for name in ("d", "mu"))
    cycle = explore(Game(5, 3, d), mu).cycle
    expect(page.locator("[data-shows=period]")).to_have_text(f"{cycle.period:.4g}")
    expect(page.locator("[data-shows=mean_x]")).to_have_text(f"{cycle.mean_x:.4g}")
    assert page.locator(".state").get_attribute("d") != outline
    page.locator(".sliders [name=mu]").press("End")
    expect(page.locator("[data-shows=outcome]")).to_have_text("equilibrium")


def test_without_javascript_claims_open_by_keyboard_and_dead_controls_hide(visit, claims):
    page = visit(java_script_enabled=False)
    expect(page.locator(".claim:visible")).to_have_count(len(claims))
    expect(page.locator("input:visible")).to_have_count(0)
    page.locator("#c2-trace > summary").press("Enter")
    expect(page.locator("#c2-trace math").first).to_be_visible()


@pytest.mark.parametrize("width", [375, 1280])
def test_nothing_spills_over_the_side(visit, width):
    page = visit(width=width)
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_print_shows_the_evidence_and_hides_the_controls(visit):
    page = visit()
    closed = page.locator("#c2-trace").bounding_box()["height"]
    page.emulate_media(media="print")
    expect(page.locator(".filters")).to_be_hidden()
    assert page.locator("#c2-trace").bounding_box()["height"] > 3 * closed


def test_no_formula_runs_off_a_printed_page(visit):
    page = visit(width=672)  # A4 less its margins
    page.emulate_media(media="print")
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    too_wide = """all => all.filter(one => one.scrollWidth > one.clientWidth + 1)
        .map(one => one.closest('.claim').id)"""
    assert page.locator(".formula").evaluate_all(too_wide) == []


def test_a_claims_data_downloads_as_it_was_computed(visit, built):
    page = visit("#c2-trace")
    page.locator("#c2-trace").get_by_text("Data", exact=True).click()
    with page.expect_download() as started:
        page.locator("#c2-trace").get_by_role("link", name="trace.csv").click()
    assert started.value.path().read_text("utf-8") == built.read("build/data/c2-trace/trace.csv")
