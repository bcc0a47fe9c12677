"""Sliders, the pointer, the keyboard, the address, and bad input."""

import re
from urllib.parse import quote

import pytest
from harness import ROOT
from playwright.sync_api import expect
from tab import CONTRACT, LINE, SURFACE, Tab, columns, grid, mean_in

MARKUP = "<img src=x id=injected>"


def readout(tab: Tab) -> dict[str, float]:
    pairs = re.findall(r"(\w+) (-?\d[^ ,]*)", tab.text("readout"))
    return {name: float(number) for name, number in pairs}


def assert_reads_a_cell_of(tab: Tab, job: str) -> None:
    shown, table = readout(tab), columns(grid(job).stdout)
    assert set(shown) == set(table)
    cells = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
    assert any(cell == pytest.approx(shown, abs=2e-4) for cell in cells), shown


def test_a_slider_redraws_and_the_address_follows(tab: Tab) -> None:
    tab.open(SURFACE)
    before = tab.picture()
    tab.field("vol slider").fill("0.3")
    tab.settle()
    mean = tab.mean()
    assert mean == pytest.approx(mean_in(grid(f"{SURFACE}&vol=0.3").stderr), abs=2e-4)
    assert tab.picture() != before
    expect(tab.page).to_have_url(re.compile(r"&vol=0\.3&.*corr=-0\.9:0\.9:64"))
    tab.page.reload()
    tab.settle()
    assert tab.mean() == mean


def test_a_change_cancels_a_job_that_would_take_hours(tab: Tab) -> None:
    hours = f"{CONTRACT}&corr=0.3&spot=60:140:1000000&check=1000000&greeks=all&upper=150"
    tab.page.goto(f"{tab.address}?{hours}")
    expect(tab.page.locator("#status")).to_have_text("Pricing")
    expect(tab.page.get_by_role("progressbar")).to_be_visible()
    tab.enter("spot", "100")
    tab.settle()
    assert_reads_a_cell_of(tab, f"{hours}&spot=100")


@pytest.mark.parametrize(
    "job",
    [SURFACE, f"{CONTRACT}&method=fast&upper=150,130,140&corr=0.9:-0.9:3&spot=120:80:9"],
    ids=["heat map", "lines over three axes in no order"],
)
def test_the_value_under_the_pointer_is_its_cells(tab: Tab, job: str) -> None:
    tab.open(job)
    box = tab.page.locator("#plot").bounding_box()
    assert box
    spots = []
    for share in (0.3, 0.7):
        tab.page.mouse.move(box["x"] + share * box["width"], box["y"] + share * box["height"])
        assert_reads_a_cell_of(tab, job)
        spots.append(readout(tab)["spot"])
    assert spots[0] < 100 < spots[1]


def test_the_keyboard_alone_reaches_every_control_and_works_them(tab: Tab) -> None:
    tab.open(LINE)
    keyboard, before = tab.page.keyboard, tab.mean()
    controls = tab.page.locator(":is(input, select, button, canvas):visible").count()
    visited = []
    for _ in range(controls):
        keyboard.press("Tab")
        name = tab.page.locator(":focus").evaluate(
            "at => at.ariaLabel ?? (at.labels[0] ?? at).innerText"
        )
        visited.append(name)
        if name.startswith("Plot"):
            keyboard.press("ArrowRight")
            assert readout(tab)["spot"] == 110
        elif name == "strike slider":
            keyboard.press("ArrowRight")
        elif name == "rebate":
            keyboard.type("2")
    assert len(set(visited)) == controls and all(visited)
    tab.settle()
    assert tab.mean() != before
    assert_reads_a_cell_of(tab, f"{LINE}&strike=100.5&rebate=2")


@pytest.mark.parametrize("fault", ["vol=-1", "payoff=cal", "spot=1:2", "curve=no.csv", "upper=50"])
def test_bad_input_gets_the_commands_message(tab: Tab, fault: str) -> None:
    tab.open(f"{LINE}&{fault}")
    assert tab.text("error") == grid(f"{LINE}&{fault}").stderr.splitlines()[-1]
    assert tab.text("error").startswith("error: ")


def test_an_error_takes_the_old_numbers_away_until_it_is_mended(tab: Tab) -> None:
    tab.open(LINE)
    mean = tab.mean()
    tab.enter("maturity", "soon")
    tab.settle()
    assert "maturity is 'soon'" in tab.text("error") and tab.text("summary") == ""
    assert tab.field("maturity").get_attribute("aria-invalid") == "true"
    assert not tab.page.is_visible("#plot") and tab.page.is_disabled("#download")
    tab.enter("maturity", "12M")
    tab.settle()
    assert tab.mean() == mean


def test_a_short_address_is_completed_with_a_warning(tab: Tab) -> None:
    tab.open("payoff=put&lower=72&corr=-0.9:0.9:64&spot=60:140:256")
    assert "the address lacks strike, maturity, vol, rate;" in tab.text("notices")
    expect(tab.page).to_have_url(re.compile("strike=100"))
    assert tab.mean() == pytest.approx(mean_in(grid(tab.page.url.split("?")[1]).stderr), abs=2e-4)


@pytest.mark.parametrize("part", ["upper%3D150", "upper:150", "upper"])
def test_a_part_of_the_address_that_is_no_pair_is_refused(tab: Tab, part: str) -> None:
    tab.open(f"{LINE}&{part}")
    assert "must be KEY=VALUE" in tab.text("error") and tab.text("summary") == ""


def test_odd_parts_of_the_address_are_read_or_warned_of(tab: Tab) -> None:
    tab.open(f"{LINE}&LOWER=7.5e+1&upper=&greeks")
    assert "lower more than once" in tab.text("notices") and "upper no value" in tab.text("notices")
    assert tab.csv().splitlines()[0].endswith("cega")
    assert tab.mean() == pytest.approx(mean_in(grid(f"{LINE}&lower=75").stderr), abs=2e-4)


def test_sliders_start_from_the_jobs_own_values(tab: Tab) -> None:
    tab.open("strike=1.1&spot=1.1&maturity=20&vol=0.1&rate=0.03")
    for key, expected in [("maturity", 19.95), ("upper", 1.31)]:
        tab.field(f"{key} slider").press("ArrowLeft")
        assert float(tab.field(key).input_value()) == pytest.approx(expected)


def test_a_grid_too_large_for_a_tab_is_refused(tab: Tab) -> None:
    tab.open(f"{CONTRACT}&corr=-0.9:0.9:100000&spot=60:140:100000")
    assert "10,000,000,000 cells, but a tab holds at most 8,388,608" in tab.text("error")


def test_text_from_the_address_or_a_file_stays_text(tab: Tab) -> None:
    for job in (f"{quote(MARKUP)}=1", f"payoff={quote(MARKUP)}", f"__proto__=1&{LINE}"):
        tab.open(job)
        assert MARKUP in tab.text("error") or "'__proto__' is not a key" in tab.text("error")
        assert tab.page.locator("#injected").count() == 0
    tab.open(LINE)
    with tab.page.expect_file_chooser() as chooser:
        tab.page.get_by_role("button", name="Open a yield curve").click()
    curve = (ROOT / "examples" / "daily-treasury-rates.csv").read_bytes()
    chooser.value.set_files({"name": f"{MARKUP}.csv", "mimeType": "text/csv", "buffer": curve})
    expect(tab.page.locator("#notices")).to_contain_text(MARKUP)
    assert tab.page.locator("#injected").count() == 0


def test_nothing_overflows_a_phone(tab: Tab) -> None:
    tab.page.set_viewport_size({"width": 360, "height": 740})
    tab.open("")
    assert tab.mean() > 0
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 360
    tab.enter("dividend", "2")
    expect(tab.page.locator("#notices .warning")).to_be_in_viewport()
