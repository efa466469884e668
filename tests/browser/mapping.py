"""The Map tab as a user sees and handles it."""

import re
from dataclasses import replace

import numpy as np
from playwright.sync_api import expect


class MapPage:
    def __init__(self, page):
        self.page = page
        self.stage = page.locator(".stage[data-frame]")
        self.tooltip = page.get_by_role("tooltip")
        self.stage.wait_for()

    def ask(self, expression, argument=None):
        """Evaluate JavaScript in which ``stage`` is the map."""
        return self.stage.evaluate(f"({{stage}}, argument) => {expression}", argument)

    @property
    def frame(self):
        return int(self.stage.get_attribute("data-frame"))

    def shows(self, frame):
        expect(self.stage).to_have_attribute("data-frame", str(frame))

    def after(self, action):
        """Do something that makes a new map, and wait for it."""
        before = self.stage.get_attribute("data-scene")
        action()
        expect(self.stage).not_to_have_attribute("data-scene", before)

    def choose(self, label, option):
        self.after(lambda: self.page.get_by_label(label, exact=True).select_option(label=option))

    def layer(self, name):
        self.after(self.page.get_by_role("button", name=name, exact=True).click)

    def play(self, frames, speed=60):
        """Play until so many frames have passed, then pause."""
        self.page.get_by_label("Speed").select_option(str(speed))
        goal = self.frame + frames
        self.page.get_by_role("button", name="Play").click()
        self.page.wait_for_function(
            "([e, n]) => e.stage.drawn >= n", arg=[self.stage.element_handle(), goal]
        )
        self.page.get_by_role("button", name="Pause").click()

    def pixel(self, x, y, pane=0):
        """Where on the page a place of the study's CRS is drawn."""
        left, top = self._on_canvas(x, y)
        box = self.page.locator(".pane canvas").nth(pane).bounding_box()
        return box["x"] + left, box["y"] + top

    def find(self, text):
        """Type into the search box, and take its best match."""
        self.page.get_by_role("combobox", name="Find a place").fill(text)
        self.page.keyboard.press("Enter")

    def has_cells_of(self, metres):
        expect(self.stage).to_have_attribute("data-cell", str(metres))
        self.page.wait_for_function("e => e.stage.drawn != null", arg=self.stage.element_handle())

    def window(self, study):
        """The grid of the zoomed window, and its values."""
        cells = self.ask(
            "(({cellOf, source, ...c}) => ({...c, of: [...cellOf]}))(stage.reels[1].cells)"
        )
        west, _, _, north = np.add(cells["bounds"], self.ask("stage.terrain.origin") * 2)
        mask = np.reshape(cells["of"], (cells["rows"], cells["columns"])) >= 0
        grid = replace(study.grid(), west=west, north=north, cell_size=cells["cell"], mask=mask)
        return grid, np.array(self.ask("[...stage.reels[1].rasters[0].values]"))

    def pinned(self, letter):
        """Where a pin stands, in the study's CRS."""
        self.card(letter).wait_for()
        return self.ask(
            "stage.pins.filter(p => p.letter == argument).map(p => [p.x, p.y])[0]", letter
        )

    def names(self):
        """The names that are written on the map, each with its boxes."""
        written = "e => e.stage.panes[0].written.length"
        self.page.wait_for_function(written, arg=self.stage.element_handle())
        return self.ask("stage.panes[0].written")

    def click(self, x, y):
        self.page.mouse.click(*self.pixel(x, y))

    def hover(self, x, y, pane=0):
        self.page.mouse.move(*self.pixel(x, y, pane))

    def colour(self, x, y, pane=0):
        """Red, green and blue on the screen at a place."""
        read = "stage.panes[argument[0]].canvas.getContext('2d').getImageData(...argument[1], 1, 1)"
        return np.array(self.ask(f"[...{read}.data]", [pane, self._on_canvas(x, y)])[:3])

    def picture(self):
        return self.ask("stage.panes[0].canvas.toDataURL()")

    def values(self, pane=0):
        return np.array(self.ask("[...stage.panes[argument].values]", pane))

    def card(self, letter):
        return self.page.get_by_role("region", name=f"Pin {letter}")

    def curve(self, letter):
        """The series that a pin's chart draws."""
        card = self.card(letter)
        card.get_by_text(re.compile("Mean of the period|Expected above")).wait_for()
        series = "Object.entries(card.curve.series).map(([name, values]) => [name, [...values]])"
        return {name: np.array(values) for name, values in card.evaluate(f"({{card}}) => {series}")}

    def _on_canvas(self, x, y):
        place = "argument.map((at, axis) => at - stage.terrain.origin[axis])"
        return self.ask(f"stage.viewport.toScreen(...{place})", [float(x), float(y)])
