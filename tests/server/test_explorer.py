"""The explorer in headless Chromium, against the library's numbers for real CAM2022."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from playwright.sync_api import expect, sync_playwright

from cubeservice.plot.style import colour_map
from cubeservice.server import limits
from tests.server.conftest import MARKUP

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PATIENCE = 120_000  # ms; the first conversion compiles
# The margins round the axes of a wide map and section, in pixels: left, top, right and bottom.
MAP_MARGINS, SECTION_MARGINS = (46, 6, 78, 22), (46, 6, 78, 38)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def faults():
    return []


@pytest.fixture
def page(browser, url, faults):
    """A page that must end with no console error and no request to another host."""
    with browser.new_context(viewport={"width": 1440, "height": 900}, base_url=url) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        yield page
        assert faults == []


def settle(page):
    expect(page.locator("#map-panel[aria-busy=false]")).to_have_count(1)
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    page.evaluate("new Promise(requestAnimationFrame)")


def frame(page, canvas, margins):
    box, (left, top, right, bottom) = page.locator(canvas).bounding_box(), margins
    return left, top, int(box["width"]) - left - right, int(box["height"]) - top - bottom


def pixel(page, latitude, longitude, view=(0, 0, 360)):
    """Where a place is on a global model's map, which has square degrees."""
    left, top, width, height = frame(page, "#map", MAP_MARGINS)
    scale = width / view[2]
    return {
        "x": left + width / 2 + (longitude - view[1]) * scale,
        "y": top + height / 2 - (latitude - view[0]) * scale,
    }


def expect_value(page, latitude, longitude, field, view=(0, 0, 360)):
    page.hover("#map", position=pixel(page, latitude, longitude, view))
    value = float(field.sel(latitude=latitude, longitude=longitude))
    expect(page.locator("#readout")).to_contain_text(f"{latitude}°N {longitude}°E · {value:.0f} ")


def from_url(page, key):
    page.wait_for_url(re.compile(f"{key}="))
    return [float(number) for number in re.search(f"{key}=([^&]+)", page.url)[1].split(",")]


def geotherm_table(page):
    expect(page.locator("#profile-heading")).to_contain_text("Geotherm at")
    rows = page.eval_on_selector_all(
        "#profile-values tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return np.array([[cell or "nan" for cell in row[:3]] for row in rows[1:]], dtype=float).T


def test_search_map_slider_and_parameters(page, cam2022):
    page.goto("/?entry=europe_sample")
    page.fill("#search", "cam2022_lithosphere")
    expect(page.locator("#entries [name=prem]")).to_have_count(0)
    page.click("#entries [name=cam2022_lithosphere]")
    expect(page.locator("#map-heading")).to_have_text("Lithosphere thickness")
    expect(page.locator("#facts")).to_contain_text("Priestley")
    expect_value(page, 61, 41, cam2022.thermo.lithosphere_thickness().lithosphere_thickness)
    page.fill("[name=isotherm]", "1100")
    page.keyboard.press("Enter")
    expect_value(page, 61, 41, cam2022.thermo.lithosphere_thickness(1100).lithosphere_thickness)

    page.select_option("[name=product]", "temperature")
    expect(page.locator("#map-heading")).to_have_text("Temperature at 100 km")
    page.locator("#level").press("ArrowRight")
    expect(page.locator("#map-heading")).to_have_text("Temperature at 125 km")
    level = cam2022.sel(depth=125)
    expect_value(page, 51, 11, level.thermo.to_temperature().temperature)
    page.select_option("[name=composition]", "arch")
    page.select_option("[name=anelasticity]", "Q2")
    expect_value(page, 51, 11, level.thermo.to_temperature(composition="arch", anelasticity="Q2").temperature)
    page.select_option("[name=law]", "priestley2013")
    expect_value(page, 51, 11, level.thermo.to_temperature("priestley2013").temperature)
    expect(page.locator("[name=composition]")).to_have_count(0)


def test_a_search_that_overtakes_the_first_listing_still_offers_every_product(page):
    held = []
    page.route("**/api/catalog", lambda route: held.append(route), times=1)
    with page.expect_request("**/api/catalog"):
        page.goto("/?entry=europe_sample")
    page.fill("#search", "cam2022_lithosphere")
    while not held:
        page.wait_for_timeout(10)
    held[0].continue_()
    page.click("#entries [name=cam2022_lithosphere]")
    page.select_option("[name=product]", "temperature")
    expect(page.locator("#map-heading")).to_have_text("Temperature at 100 km")


def test_colours_and_flags_are_where_the_library_has_them(page, cam2022):
    level = cam2022.sel(depth=100).thermo.to_temperature()
    molten = (level.temperature_flag == 32).stack(node=["latitude", "longitude"])
    latitude, longitude = molten.node[molten].values[0]
    page.goto("/?entry=cam2022_temperature&vmin=0&vmax=2000&smooth=no")
    expect(page.locator("#map-panel .legend")).to_contain_text(
        re.compile("above solidus.*melt would bias it")
    )
    page.hover("#map", position=pixel(page, latitude, longitude))
    expect(page.locator("#readout")).to_contain_text("above solidus: melt would bias it")
    drawn = page.evaluate(
        "({x, y}) => [...document.getElementById('map').getContext('2d').getImageData(x, y, 1, 1).data]",
        pixel(page, 31, 161),
    )
    value = float(level.temperature.sel(latitude=31, longitude=161))
    assert drawn == pytest.approx(255 * np.array(colour_map("temperature")(value / 2000)), abs=4)


def test_a_geotherm_and_a_section_survive_sharing_the_url(page, cam2022):
    page.goto("/?entry=cam2022_temperature&composition=arch")
    settle(page)
    page.click("#map", position=pixel(page, 55, 25))
    page.get_by_text("Section", exact=True).first.click()
    for end in ((40, -5), (65, 45)):
        page.click("#map", position=pixel(page, *end))
    page.click("#zoom-in")
    point, ends, view = (from_url(page, key) for key in ("point", "section", "view"))
    assert [*point, *ends, view[2]] == pytest.approx([55, 25, 40, -5, 65, 45, 240], abs=0.6)

    page.goto(page.url)
    temperature = cam2022.thermo.to_temperature(composition="arch")
    europe = cam2022.sel(latitude=slice(50, 60), longitude=slice(20, 30)).thermo.uncertainty(
        composition="arch"
    )
    depth, shown, std = geotherm_table(page)
    np.testing.assert_array_equal(depth, cam2022.depth)
    np.testing.assert_allclose(shown, temperature.thermo.profile(*point).temperature, atol=0.51)
    np.testing.assert_allclose(std, europe.thermo.profile(*point).temperature_std, atol=0.51)
    base = temperature.thermo.lithosphere_thickness().thermo.profile(*point).lithosphere_thickness
    expect(page.locator("#profile-panel .legend")).to_contain_text(f"lithosphere {float(base):.0f} km")
    expect(page.locator("[name=composition]")).to_have_value("arch")
    expect_value(page, 51, 11, temperature.temperature.sel(depth=100), view)

    settle(page)
    section = temperature.thermo.section(ends[:2], ends[2:]).temperature
    left, top, width, height = frame(page, "#section", SECTION_MARGINS)
    along = float(section.distance[30] / section.distance[-1])
    page.hover("#section", position={"x": left + along * width, "y": top + height * (150 - 40) / (300 - 40)})
    expect(page.locator("#section-readout")).to_contain_text(f"150 km · {section.sel(depth=150)[30]:.0f} °C")
    with page.expect_download() as download:
        page.locator("#section-panel").get_by_text("CSV").click()
    assert download.value.suggested_filename == "cam2022_temperature-section.csv"
    table = pd.read_csv(download.value.path(), comment="#")
    np.testing.assert_allclose(np.sort(table.temperature), np.sort(section, axis=None), atol=0.01)

    lines = page.inner_text("#python").split("\n\n")
    for way in lines:
        exec(way, names := {})
        xr.testing.assert_equal(names["cube"].load(), temperature)
    assert len(lines) == 2


def test_the_keyboard_moves_picks_and_changes_depth(page):
    page.goto("/?entry=cam2022_temperature&view=50,10,40")
    settle(page)
    page.focus("#map")
    for key in ("Shift+ArrowRight", "Enter", "PageUp"):
        page.keyboard.press(key)
    width = frame(page, "#map", MAP_MARGINS)[2]
    assert from_url(page, "point") == pytest.approx([50, 10 + 50 * 40 / width], abs=0.02)
    expect(page.locator("#map-heading")).to_have_text("Temperature at 90 km")


def test_dragging_and_the_wheel_keep_the_place_under_the_pointer(page):
    page.goto("/?entry=cam2022&view=0,170,90")
    settle(page)
    box, width = page.locator("#map").bounding_box(), frame(page, "#map", MAP_MARGINS)[2]
    start = pixel(page, 0, 190, (0, 170, 90))
    x, y = box["x"] + start["x"], box["y"] + start["y"]
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - width / 3, y)
    page.mouse.up()
    page.wait_for_url(re.compile("view=[^,]+,-"))
    assert from_url(page, "view") == pytest.approx([0, -160, 90], abs=0.2)
    page.mouse.wheel(0, -400 * np.log(2))
    page.wait_for_url(re.compile(r"view=[^,]+,[^,]+,4"))
    assert from_url(page, "view") == pytest.approx([0, -165, 45], abs=0.2)


def test_a_global_map_is_smooth_across_the_antimeridian(page):
    page.goto("/?entry=prem")
    found = page.evaluate(
        """async () => {
            const { locate } = await import("./explorer/raster.js");
            return [locate([-135, -45, 45, 135], -157.5, 360), locate([-135, -45, 45], 135, 360)];
        }"""
    )
    assert found == [{"low": 3, "high": 0, "weight": 0.75, "nearest": 0}, None]


def test_a_whole_mantle_section_ends_at_the_first_level_too_deep_to_convert(page, catalog):
    page.goto("/?entry=mantle_temperature&section=40,-5,65,45")
    expect(page.locator("#section-heading")).to_contain_text("from A")
    depth = catalog["mantle"].to_dask().depth
    left, top, width, height = frame(page, "#section", SECTION_MARGINS)
    page.hover("#section", position={"x": left + width / 2, "y": top + height - 1})
    expect(page.locator("#section-readout")).to_contain_text(
        f"{depth[depth > 410][0]:.0f} km · outside depth"
    )


def test_the_first_view_is_a_geotherm_of_a_model_that_converts(page):
    page.set_viewport_size({"width": 1440, "height": 500})
    page.goto("/")
    expect(page.locator("#profile-heading")).to_contain_text("Geotherm at 25°S 180°")
    expect(page.locator("#entries [aria-current=true]")).to_have_attribute("name", "pacific_temperature")
    expect(page.locator("#entries [aria-current=true]")).to_be_in_viewport()


def test_a_section_through_the_moho_has_depth_downward(page):
    page.goto("/?entry=pacific&show=moho_depth&section=-40,190,-10,190")  # from 20 km down to 50 km
    expect(page.locator("#section-heading")).to_contain_text("from A")
    left, top, width, height = frame(page, "#section", (46, 6, 14, 38))
    inked = page.evaluate(
        """([x, y, height]) => {
            const context = document.getElementById("section").getContext("2d");
            const { data } = context.getImageData(x, y, 1, height);
            return data.findIndex((_, i) => i % 4 === 0 && data[i] < 128 && data[i + 3] > 128) / 4;
        }""",
        [left + 3 * width // 4, top + 2, height - 4],
    )
    assert inked / height == pytest.approx(0.75, abs=0.06)
    page.hover("#section", position={"x": left + width / 2, "y": top + height / 2})
    expect(page.locator("#section-readout")).to_contain_text("170°W")
    south, depth = re.fullmatch(r"(.+)°S 170°W · (.+) km", page.inner_text("#section-readout")).groups()
    assert (float(south), float(depth)) == pytest.approx((25, 35), abs=0.2)


def test_the_lithosphere_of_a_one_dimensional_model_is_shown_on_its_geotherm(page, catalog):
    page.goto("/?entry=ak135&product=lithosphere&isotherm=1300")
    base = float(catalog["ak135"].read().thermo.lithosphere_thickness(1300).lithosphere_thickness)
    expect(page.locator("#profile-panel .legend")).to_contain_text(f"lithosphere {base:.0f} km")


def test_a_refusal_is_shown_with_the_control_that_mends_it(page, faults, monkeypatch):
    page.goto("/?entry=relative_temperature")
    expect(page.locator("#problem")).to_contain_text("Pass reference=")
    expect(page.locator("#map-panel")).to_be_hidden()
    page.select_option("[name=reference]", "ak135")
    expect(page.locator("#map-heading")).to_have_text("Temperature at 100 km")
    monkeypatch.setattr(limits, "MOST_REPLY_VALUES", 5)
    page.locator("#map-panel").get_by_text("CSV").click()
    expect(page.locator("#map-panel .problem")).to_contain_text("the limit is 5")
    assert [re.search(r"status of (\d+)", fault)[1] for fault in faults] == ["422", "413"]
    faults.clear()


def test_a_phone_shows_markup_as_text_and_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto("/?entry=pacific&point=-30,-170&section=-35,185,-15,195")
    expect(page.locator("#section-heading")).to_contain_text("from A")
    expect(page.locator("#title")).to_have_text(MARKUP)
    expect(page.locator("#synthetic")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for name, heading, text in [("prem", "profile", "velocity"), ("points_temperature", "map", "at 100 km")]:
        page.click("#browse")
        page.click(f"#entries [name={name}]")
        expect(page.locator(f"#{heading}-heading")).to_contain_text(text)
