"""The report, in headless Chromium."""

import shutil
import time

import pytest
from conftest import DATA, ROOT
from playwright.sync_api import sync_playwright


@pytest.fixture
def report(gridplan, tmp_path):
    """Runs a command and opens its report. Any console message, error, dialog or request fails the test."""
    faults = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        address = (tmp_path / "out/report.html").as_uri()
        for event in ["console", "pageerror", "dialog", "request"]:
            page.on(event, lambda what: getattr(what, "url", None) == address or faults.append(what))

        def open_report(*arguments):
            result = gridplan(*arguments, "--json", "--out", tmp_path / "out")
            start = time.perf_counter()
            page.goto(address)
            page.screenshot()
            print(f"opened in {time.perf_counter() - start:.2f} s")
            assert not {"NaN", "undefined", "null", "Infinity", "false"} & set(page.inner_text("main").split())
            return page, result

        yield open_report
    assert not faults


def figure(text):
    return float(text.replace(",", ""))


def test_the_controls_show_each_plan_and_stage_as_the_json_has_them(report):
    page, result = report("plan", ROOT / "cases/peninsular", "--distinct")
    assert figure(page.inner_text("#cost")) == pytest.approx(result["plans"][0]["cost"], abs=0.006)
    assert figure(page.inner_text("#bound")) == pytest.approx(result["lower_bound"], abs=0.006)
    for index, plan in enumerate(result["plans"]):
        page.select_option("#plan", index=index)
        totals = [figure(text) for text in page.locator("#costs td:nth-child(5)").all_inner_texts()]
        assert totals == pytest.approx([each["cost"] for each in [*plan["stages"], plan]], abs=0.006)
        assert page.locator("#timeline .built").count() == len(plan["builds"])
        for position, stage in enumerate(plan["stages"]):
            page.locator("#stage").fill(str(position))
            assert page.inner_text("#year") == str(stage["stage"])
            lines = [build for build in plan["builds"] if build["stage"] <= stage["stage"] and "line" in build["asset"]]
            assert page.locator("#map g .new").count() == len(lines)


def test_names_are_never_markup(report, tmp_path):
    case = shutil.copytree(ROOT / "cases/starter", tmp_path / "case")
    name = "</script><img src=x onerror=alert(1)>"
    for file in case.iterdir():
        file.write_text(file.read_text().replace("Hills", name).replace("Starter", name))
    page, _ = report("explain", case)
    assert name in page.inner_text("h1") and name in page.inner_text("#reasons")


def test_a_sweep_has_its_three_charts(report):
    varied = ["--vary", "demand_scale=0.8:1.2:0.1", "--vary", "discount_rate=0.03,0.1", "--one-at-a-time"]
    page, result = report("sweep", ROOT / "cases/starter", *varied)
    assert page.locator("#tornado rect").count() == 4
    assert page.locator("#changes tbody tr").count() == len(result["changes"])
    costs = [figure(text) for text in page.locator("#regret td:nth-child(2)").all_inner_texts()]
    assert costs == pytest.approx([point["plans"][0]["cost"] for point in result["points"]], abs=1)


def test_reliability_is_shown_where_it_was_computed(report):
    page, result = report("reliability", ROOT / "cases/starter", "--samples", 2000)
    hours = [figure(text) for text in page.locator("#adequacy td:nth-child(4)").all_inner_texts()]
    assert hours == pytest.approx([stage["lole_hours"] for stage in result["stages"]], rel=0.005)
    assert "LOLE" in report("plan", ROOT / "cases/starter", "--reliability")[0].inner_text("#comparison")


def test_a_plan_is_shown_with_its_day_and_its_check_in_ac(report):
    page, result = report("plan", ROOT / "cases/showcase", "--best", 1, "--schedule", "--ac-check")
    day = result["schedule"]
    running = sum(unit["state"] == "online" for period in day["periods"] for unit in period["units"])
    assert page.locator("#schedule td.built").count() == running
    assert page.locator("#ac tbody tr").count() == sum(len(stage["ac_check"]) for stage in result["plans"][0]["stages"])


def test_a_cascade_and_reactive_support_have_their_pages(report):
    page, result = report("schedule", ROOT / "cases/hydro-14bus")
    assert figure(page.inner_text("#cost")) == pytest.approx(result["cost"], abs=0.006)
    assert "Water values" in page.inner_text("#schedule")
    page, result = report("reactive", ROOT / "cases/showcase", "--plan", ROOT / "tests/fixtures/format-1/plan.csv")
    assert page.locator("#banks tbody tr").count() == len(result["builds"]) > 0


def test_a_large_network_is_drawn_whole(report):
    page, _ = report("plan", DATA / "pegase-1354", "--gap", 0.5)
    assert page.locator("#map circle").count() == 1354
