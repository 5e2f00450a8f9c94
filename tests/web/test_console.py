"""The console in a real browser."""

import asyncio
import re
from contextlib import asynccontextmanager
from urllib.parse import quote

from playwright.async_api import async_playwright, expect

from simulators.modbus import ModbusPlc
from simulators.plant import Fault
from simulators.rig import Rig
from simulators.scenarios import single_pump_plant
from station.web.console.trends import with_gaps
from tests.support import need_program, quick_configuration, run_station, started, write_config

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
MARKUP = "<img src=x onerror=alert(1)>'\"&{{7*7}}"

expect.set_options(timeout=60_000)


@asynccontextmanager
async def browsing(url, *, may_fail=False, **options):
    """Fails on a console error, a script's dialog, or a request to another host."""
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=need_program("chromium"), args=QUIET)
        page, troubles = await browser.new_page(base_url=url, **options), []
        page.set_default_timeout(60_000)
        page.on("console", lambda message: message.type == "error" and not may_fail and troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: troubles.append(dialog.message))
        page.on(
            "request",
            lambda request: request.url.startswith((url, "data:", "blob:", "file:")) or troubles.append(request.url),
        )
        yield page
        await browser.close()
    assert troubles == []


async def confirm(page, scope, button, comment=None):
    await expect(target := scope.get_by_role("button", name=button, exact=True)).to_be_visible()
    await page.wait_for_load_state()  # a button does nothing until the page's script has run
    await target.click()
    if comment:
        await page.get_by_label("Comment").fill(comment)
    await page.get_by_role("button", name="Confirm").click()


async def test_an_operator_works_with_the_demo():
    async with started("demo", "--port", 0) as demo, browsing(demo.url) as page:
        await page.goto("/")
        worn = page.locator('[data-pump="river/P2"]')
        await expect(worn).to_contain_text(re.compile(r"EUR.*efficiency drift", re.S))
        await worn.get_by_role("link", name="P2", exact=True).click()

        place = "document.querySelector('.chart')?.data?.at(-1).x[0]"
        first = await (await page.wait_for_function(f"() => {place}")).json_value()
        await page.wait_for_function(f"() => {place} != {first}")
        await expect(page.locator("#trends .chart .scatterlayer").first).to_be_visible()
        await page.get_by_role("button", name="Predict").click()
        await expect(page.locator("#what-if")).to_contain_text("1332")  # 90 % of 1480 rpm

        await page.get_by_role("link", name="Alarms").click()
        alarm = page.locator(".alarms li", has_text="efficiency drift")
        await confirm(page, alarm, "Acknowledge", "Overhaul in May")
        await expect(alarm).to_contain_text(re.compile(r"· acknowledged.*Overhaul in May", re.S))
        await confirm(page, alarm, "Shelve")
        await expect(page.locator("#silenced")).to_contain_text("shelved until")
        await page.get_by_label("Show").select_option("journal")
        await expect(page.locator("#history-rows")).to_contain_text("shelved")

        await page.goto("/stations/river")
        await expect(page.locator("#advice")).to_contain_text(re.compile("Keep the|Run P|No advice"))
        await expect(page.locator(".chart .legend")).to_contain_text("System, learnt")
        await page.goto("/pumps/hill/P1")
        await expect(page.locator(".chart .legend").first).to_contain_text("In the cylinder")
        await page.get_by_role("button", name="Predict").click()
        await expect(page.locator("#what-if")).to_contain_text("An air vessel on the suction")
        await page.goto("/valves/town/V1")
        await expect(page.locator('[data-field="downstream_pressure_kpa"]')).to_contain_text(
            re.compile(r"[23]\.\d\d bar")
        )
        await expect(page.locator("#trends")).to_contain_text("Cavitation index")
        await page.goto("/sources")
        await expect(page.locator("tr", has_text="river.P1.flow")).to_contain_text("good")
        await page.goto("/docs")
        await expect(page.get_by_text("/api/v1/repairs")).to_be_visible()

        await page.goto("/tests?station=north&pump=P1")
        await page.get_by_role("button", name="Start a guided test").click()
        await page.wait_for_url("**/tests/1")
        await page.get_by_label("Read by hand").fill("water_temperature=14 degC")
        await page.get_by_role("button", name="Take the point").click()
        await page.get_by_role("button", name="Finish").click()
        await expect(page.locator("h1")).to_contain_text("finished")
        await page.get_by_role("link", name="Report", exact=True).click()
        await expect(page.locator(".chart .scatterlayer")).to_have_count(3)
        await expect(page.locator("body")).to_contain_text("14 degC")


async def test_markup_stays_text_on_a_phone_in_us_units_and_a_lost_service_is_told(tmp_path):
    plant = single_pump_plant()
    plant.set_fault("north", "P1", Fault.THROTTLED)
    plcs, name = [ModbusPlc(plant, "north")], quote(MARKUP, safe="")
    async with Rig(plant, plcs):
        document = quick_configuration(plant, plcs, units="us")
        station = document["stations"].pop("north")
        document["stations"][MARKUP] = station | {"pumps": {MARKUP: station["pumps"]["P1"]}}
        config = write_config(tmp_path, document)
        async with (
            started("run", config) as service,
            browsing(service.url, may_fail=True, viewport={"width": 375, "height": 700}) as page,
        ):
            await page.goto("/alarms")
            await confirm(page, page, "Acknowledge", MARKUP)
            await expect(page.locator(".comment")).to_have_text(MARKUP)
            await page.goto("/tests")
            await page.get_by_label("Or a sheet").set_input_files("config/readings.csv")
            await page.get_by_role("button", name="Upload").click()
            await page.wait_for_url("**/tests/1")
            paths = [
                "/api/v1/tests/1/report",
                "/tests/1",
                "/tests",
                "/alarms",
                "/sources",
                f"/stations/{name}",
                f"/pumps/{name}/{name}",
                "/",
            ]
            for path in paths:
                await page.goto(path)
                await expect(page.locator("body")).to_contain_text(MARKUP)
                assert await page.locator("img").count() == 0
                assert await page.evaluate("() => document.documentElement.scrollWidth") <= 375, path
            await expect(page.locator('[data-field="flow_m3h"]')).to_contain_text(re.compile(r"3[4-7]\d gpm"))
            await expect(page.locator('[data-field="efficiency_pct"] .estimated')).to_contain_text("≈")
            await expect(page.locator('[data-field="efficiency_drift_pts"] .unknown')).to_have_text("–")
            await expect(page.locator("#lost")).to_be_hidden()
            service.process.terminate()
            assert await service.process.wait() == 0
            await expect(page.locator("#lost")).to_be_visible()
            await expect(page.locator("main")).to_have_css("filter", "grayscale(1)")

            heading = ",".join(f'"{MARKUP}.{MARKUP}.{signal}"'.replace("'\"", '\'""') for signal in ("flow", "speed"))
            (tmp_path / "log.csv").write_text(
                f"time,{heading}\n" + "".join(f"2026-01-01 00:0{n},80,2950\n" for n in range(5))
            )
            await asyncio.to_thread(
                run_station, "replay", config, tmp_path / "log.csv", "--report", tmp_path / "replay.html"
            )
            await page.goto((tmp_path / "replay.html").as_uri())
            await expect(page.locator(".verdict")).to_contain_text(MARKUP)
            assert await page.locator("img").count() == 0


def test_a_trend_is_not_drawn_across_a_gap():
    records = [{"time": f"2026-01-01T00:{minute:02}:00Z"} for minute in (0, 1, 2, 3, 30, 31)]
    assert [bool(record) for _, record in with_gaps(records)] == [True] * 4 + [False] + [True] * 2
