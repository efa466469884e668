import re

import numpy as np
import shapely
from playwright.sync_api import expect

from core import Study
from core.change import effect
from core.simulation import years
from dashboard.reports.change import effect_headline
from tests.browser.test_accessibility import faults

CITY = "example:city-years"


def test_clicks_alone_lead_from_the_study_to_the_effect_of_a_measure(examples, visit):
    study = Study.open(CITY)
    page = visit(examples, study=CITY, tab="Change", cell_size=2000)
    expect(page.get_by_role("heading", name=re.compile("NO2 fell from 2018"))).to_be_visible()
    laid_out = "({still}) => Bokeh.index.find_one(still.model.figure).frame.bbox.width > 0"
    page.wait_for_function(laid_out, arg=page.locator(".still[data-names]").element_handle())
    page.get_by_role("button", name="Did a measure work?").click()

    canvas = page.get_by_role("img", name="Map of Stations")
    canvas.wait_for()
    zone = study.zones.set_index("name").geometry[years.ZONE]
    bare = (
        zone.buffer(-200)
        .difference(shapely.MultiPoint(study.stations.xy).buffer(600))
        .representative_point()
    )
    at = (
        "({still}, xy) => still.viewport.toScreen(...xy.map((v, n) => v - still.terrain.origin[n]))"
    )
    x, y = page.locator(".still[data-names]:visible").evaluate(at, [bare.x, bare.y])
    canvas.click(position={"x": x, "y": y})
    expect(page.get_by_role("checkbox", name=years.ZONE)).to_be_checked()

    timeline = page.get_by_role("slider", name="Timeline")
    share = np.interp(years.ZONE_FROM.year, [years.FIRST, years.LAST + 1], [0, 1])
    timeline.click(position={"x": share * timeline.bounding_box()["width"], "y": 30})
    headline = effect_headline(effect(study, years.ZONE_FROM, zones=[years.ZONE]))
    expect(page.get_by_role("heading", name=f"Simulated data. {headline}")).to_be_visible()
    expect(page.get_by_role("heading", name="Among the placebos")).to_be_visible()
    assert not faults(page)
