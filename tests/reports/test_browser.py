"""Reports in real Chromium, with no network."""

import json
import shlex
import shutil

import pytest
from browser import DESKTOP, PHONE, chromium, open_report

from paretune.reports.page import render


@pytest.fixture(scope="module")
def browser():
    with chromium() as instance:
        yield instance


@pytest.mark.parametrize("name", ["pendulum", "oscillator", "vehicle", "tracker"])
def test_a_reader_clicks_a_point_and_moves_a_slider(browser, example_run, paretune, name):
    def picked_by(command):
        _, _, _, *options = shlex.split(command)
        assert paretune("pick", folder, *options)[0] == 0
        return json.loads((folder / "design.json").read_text(encoding="utf-8"))["id"]

    folder = shutil.copytree(example_run(name), example_run(name).with_name(f"browsed-{name}"))
    with open_report(browser, example_run(name) / "report.html") as report:
        chosen, ids = report.shown_id, report.front_ids()
        clicked = report.click_point(ids[len(ids) // 7])
        assert clicked != chosen and report.design_command.endswith(f"--id {clicked}")
        assert report.move_slider(0, 0.0) != report.move_slider(0, 0.4)
        assert picked_by(report.weights_command) == report.shown_id
        assert "hypervolume" in report.draw_all()
        assert (report.errors, report.requests) == ([], [])


@pytest.mark.parametrize(("name", "size"), [("degenerate", DESKTOP), ("blank", DESKTOP), ("nile", PHONE)])
def test_awkward_results_draw_and_fit_the_screen(browser, study, name, size, tmp_path):
    (tmp_path / "report.html").write_text(render(study(name)), encoding="utf-8")
    with open_report(browser, tmp_path / "report.html", size) as report:
        report.draw_all()
        assert report.page.evaluate("document.documentElement.scrollWidth") <= size[0]
        assert report.errors == []


def test_users_text_stays_text(browser, study, tmp_path):
    content = study("hostile")
    (tmp_path / "report.html").write_text(render(content), encoding="utf-8")
    with open_report(browser, tmp_path / "report.html") as report:
        report.draw_all()
        assert report.text("h1") == content.title
        assert report.page.locator("body img, .plot a[href]").count() == 0
        assert (report.errors, report.requests) == ([], [])


def test_a_reader_finds_a_track_among_ten_thousand(browser, study, tmp_path):
    page, few = render(study("tracks")), render(study("nile"))
    assert len(page) - len(few) < 400_000
    (tmp_path / "report.html").write_text(page, encoding="utf-8")
    with open_report(browser, tmp_path / "report.html", PHONE) as report:
        table = report.page.locator(".recordings")
        rows = table.locator("tbody tr")
        assert rows.count() == 15
        assert rows.first.locator("td").all_inner_texts() == ["boxes.csv, track 0", "search", "100", "3", "diverged"]
        table.get_by_text("Next").click()
        assert report.text(".recordings output") == "Rows 16 to 30 of 10,000"
        table.locator("input").fill("test")
        assert report.text(".recordings output") == "Rows 1 to 15 of 3,333"
        table.locator("input").fill("track 777")
        table.get_by_text("Samples").click()
        assert rows.first.locator("td").all_inner_texts()[:3] == ["boxes.csv, track 7779", "search", "129"]
        assert report.page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
        assert report.errors == []
