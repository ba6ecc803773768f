"""Open a report in real Chromium, with no network, and use it as a reader would."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pytest
from needs import program

if TYPE_CHECKING:
    from playwright.sync_api import Browser, ConsoleMessage, Page, Request

DESKTOP = (1440, 900)
PHONE = (390, 844)

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]

_POSITION_OF_POINT = """key => {
    const plot = document.querySelector('#front .plot');
    plot.scrollIntoView({block: 'nearest'});
    const point = [...plot.querySelectorAll('.scatterlayer .point')].find(p => p.__data__.data === key);
    if (!point) throw new Error(`design ${key} is not in the main plot`);
    const box = point.getBoundingClientRect();
    return [box.x + box.width / 2, box.y + box.height / 2];
}"""


class Report:
    """An open report. `errors` gathers console errors and exceptions; `requests`, what was not local."""

    def __init__(self, page: "Page") -> None:
        self.page = page
        self.errors: list[str] = []
        self.requests: list[str] = []
        page.on("console", self._note_message)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", self._note_request)

    def _note_message(self, message: "ConsoleMessage") -> None:
        if message.type == "error":
            self.errors.append(message.text)

    def _note_request(self, request: "Request") -> None:
        if not request.url.startswith(("file:", "data:", "blob:")):
            self.requests.append(request.url)

    def text(self, selector: str) -> str:
        return self.page.locator(selector).text_content() or ""

    @property
    def shown_id(self) -> int | None:
        """The design whose details are shown; None for a baseline."""
        key = self.page.input_value("#design-list")
        return int(key) if key.isdigit() else None

    @property
    def design_command(self) -> str:
        return self.text("#design-command")

    @property
    def weights_command(self) -> str:
        return self.text("#weights-command")

    def front_ids(self) -> list[int]:
        """The designs in the main plot."""
        keys = self.page.eval_on_selector("#front .plot", "plot => plot.data.flatMap(t => t.customdata ?? [])")
        return [int(key) for key in dict.fromkeys(keys) if key.isdigit()]

    def click_point(self, design_id: int) -> int | None:
        """Click where the design is drawn. Returns `shown_id`, which is a neighbour's if points overlap."""
        x, y = self.page.evaluate(_POSITION_OF_POINT, str(design_id))
        self.page.mouse.move(x, y)
        self.page.wait_for_timeout(120)  # Plotly clicks what is hovered over, and throttles hovering.
        self.page.mouse.click(x, y)
        return self.shown_id

    def move_slider(self, index: int, weight: float) -> int | None:
        """Set a weight from 0 to 1 with the keyboard. Returns `shown_id`."""
        slider = self.page.locator("#weights input").nth(index)
        slider.focus()
        tens, units = divmod(round(100 * weight), 10)
        for key in ["Home", *["PageUp"] * tens, *["ArrowRight"] * units]:
            self.page.keyboard.press(key)
        return self.shown_id

    def draw_all(self) -> list[str]:
        """Scroll to each plot until it is drawn, and back to the top. Returns the plots' keys."""
        keys = []
        for plot in self.page.locator(".plot").all():
            plot.evaluate("plot => plot.scrollIntoView()")
            plot.locator(".main-svg").first.wait_for()
            keys.append(plot.get_attribute("data-key") or "")
        self.page.evaluate("scrollTo(0, 0)")
        return keys

    def screenshot(self, path: Path, *, full_page: bool = True) -> None:
        if full_page:
            self.draw_all()
        self.page.screenshot(path=path, full_page=full_page)


@contextmanager
def chromium() -> Iterator["Browser"]:
    """A browser for several reports. Skips the test, with the reason, where there is none."""
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    executable = program(*_NAMES)
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_report(browser: "Browser", path: Path, size: tuple[int, int] = DESKTOP) -> Iterator[Report]:
    """The report at `path`, offline, once its first screen is drawn."""
    with browser.new_context(viewport={"width": size[0], "height": size[1]}, offline=True) as context:
        report = Report(context.new_page())
        report.page.goto(path.resolve().as_uri())
        try:
            report.page.wait_for_selector("body[data-ready]", timeout=20_000)
        except Exception as failure:
            failure.add_note(f"errors in the page: {report.errors}")
            raise
        yield report
