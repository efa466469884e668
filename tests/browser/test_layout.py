"""Layouts that change while the browser is still building their parts."""

from playwright.sync_api import expect

from tests.town import write_town

#: A slow machine, and a window being dragged: each of our components takes a while to build,
#: and the page's width changes in every frame.
_UNSETTLE = """() => {
    const { prototype } = Bokeh.require("base").default_resolver
        .get("panel.models.esm.ReactiveESM").prototype.default_view
    const initialize = prototype.lazy_initialize
    prototype.lazy_initialize = async function () {
        await initialize.call(this)
        await new Promise((resolve) => setTimeout(resolve, 80))
    }
    const drag = (pixels) => {
        document.querySelector("main").style.paddingRight = `${pixels}px`
        requestAnimationFrame(() => drag(1 - pixels))
    }
    drag(0)
}"""
_MISDRAWN = """() => [...Bokeh.index.all_views()]
    .filter((view) => /Column|Row/.test(view.model.type))
    .filter((view) => view.model.children.length
        !== view.shadow_el.querySelectorAll(":host > div:not(.scroll-button)").length)
    .length"""


def test_a_slow_page_draws_every_part_once_through_resizes_and_quick_clicks(serve, visit, tmp_path):
    server = serve(write_town(tmp_path))
    page = visit(server, tab="Model", method="ordinary", cell_size=1000, step="day")
    page.get_by_role("main").get_by_role("heading").first.wait_for()
    page.evaluate(_UNSETTLE)
    for tab in ("Compliance", "Validation", "Data", "Compliance"):
        page.get_by_role("tab", name=tab).dispatch_event("click")
        page.wait_for_timeout(300)

    expect(page.get_by_role("heading", name="Stations that add least")).to_be_visible()
    expect(page.get_by_role("button", name="Maps (NetCDF)")).to_have_count(1)
    page.wait_for_function(f"({_MISDRAWN})() === 0")

    page.get_by_role("button", name="Maps (NetCDF)").evaluate(
        "button => button.getRootNode().host.remove()"
    )
    assert page.evaluate(_MISDRAWN) == 1, "a missing part goes unnoticed"
