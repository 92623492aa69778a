"""A page in headless Chromium, as its reader meets it."""

import re

from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait


def as_number(text):
    return float(re.search(r"-?[\d.]+", text.replace(",", "").replace("\N{MINUS SIGN}", "-"))[0])


class Reader:
    def __init__(self, chromium):
        self.chromium = chromium

    def open(self, path, fragment=""):
        self.chromium.get("about:blank")
        self.chromium.get(path.as_uri() + fragment)
        self.wait()

    def wait(self):
        drawn = "return document.body.ariaBusy === 'false'"
        WebDriverWait(self.chromium, 120, 0.1).until(lambda chromium: chromium.execute_script(drawn))
        assert self.chromium.get_log("browser") == []

    def choose(self, **choices):
        for name, value in choices.items():
            Select(self.chromium.find_element(By.ID, name)).select_by_value(str(value))
        self.wait()

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((found) => found.textContent)"
        return [text.replace("\N{NO-BREAK SPACE}", " ") for text in self.chromium.execute_script(script, selector)]

    def drawn(self, card, axis):
        """What each named trace of a card's chart was drawn with."""
        script = "return document.querySelector(arguments[0]).data.map((trace) => [trace.name, trace[arguments[1]]])"
        return dict(self.chromium.execute_script(script, f"[data-card={card}] .plot", axis))

    def figures(self, card):
        """The table under a chart, by its first column."""
        self.chromium.execute_script("document.querySelector(arguments[0]).click()", f"[data-card={card}] summary")
        return self.table(card)

    def table(self, card):
        headers = WebDriverWait(self.chromium, 30, 0.05).until(lambda _: self.texts(f"[data-card={card}] th"))
        cells = self.texts(f"[data-card={card}] td")
        return {cells[i]: dict(zip(headers, cells[i:], strict=False)) for i in range(0, len(cells), len(headers))}

    def findings(self):
        return dict(zip(self.texts(".finding h3"), self.texts(".finding strong"), strict=True))

    def asides(self, card):
        """What stands in place of a card that has nothing to show."""
        return self.texts(f".empty[data-cards~={card}]")

    def chosen(self, name):
        return Select(self.chromium.find_element(By.ID, name)).first_selected_option.text

    def sections(self):
        return self.texts("#contents a:not([hidden])")

    def download(self, card, kind, folder):
        """The file that a card's button saves."""
        folder.mkdir()
        self.chromium.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
        button = self.chromium.find_element(By.CSS_SELECTOR, f"[data-card={card}] button[aria-label$={kind}]")
        self.chromium.execute_script("arguments[0].click()", button)
        return WebDriverWait(self.chromium, 60, 0.05).until(lambda _: next(folder.glob(f"*.{kind.lower()}"), None))

    def rows(self, selector):
        """A table's cells, by each row's first."""
        width, cells = len(self.texts(f"{selector} th")), self.texts(f"{selector} td")
        return {cells[i]: cells[i + 1 : i + width] for i in range(0, len(cells), width)}
