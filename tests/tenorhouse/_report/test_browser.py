"""The report in Chromium, with the network off."""

from contextlib import contextmanager

import pytest

from tenorhouse._report import write_report
from tests.browser import offline_page

pytestmark = pytest.mark.slow

CHARTS = """
    () => [...document.querySelectorAll(".chart")].map((chart) => ({
        block: chart.parentElement.id,
        title: chart.querySelector("strong").textContent,
        axis: chart.querySelector(".xtitle")?.textContent,
        marks: chart.querySelectorAll(".cartesianlayer .trace path[d]").length,
        synthetic: chart.querySelector(".annotation-text")?.textContent,
    }))
"""


@contextmanager
def opened(path):
    """The page, which must log no error and ask for nothing but itself."""
    with offline_page() as page:
        errors, requests = [], []
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        yield page
    assert errors == []
    assert requests == [path.as_uri()]


def drawn(page):
    """The charts' titles by block, once every chart is seen to be drawn."""
    page.wait_for_function("!document.querySelector('.plot:not(.drawn)')")
    blocks = {}
    for chart in page.evaluate(CHARTS):
        assert chart["title"] and chart["axis"] and chart["marks"], chart
        assert chart["synthetic"] == "Synthetic data"
        blocks.setdefault(chart["block"], []).append(chart["title"])
    return blocks


def test_the_demos_report(demo_house, tmp_path):
    with opened(write_report(demo_house, tmp_path / "report.html")) as page:
        first = drawn(page)
        assert {block: len(titles) for block, titles in first.items()} == {
            "funnel-cards": 2,
            "when": 2,
            "where": 5,
            "depth": 2,
            "episodes": 3,
            "names-cards": 3,
            "names-date-cards": 4,
            "rates-cards": 1,
            "rates-date-cards": 2,
            "quality-cards": 3,
        }
        assert page.locator("[data-title^='Share']").count() == 0

        assert "After a cost of 5%" in first["funnel-cards"][0]
        page.select_option("#funnel-choice", "1%")
        assert "After a cost of 1%" in drawn(page)["funnel-cards"][0]

        page.select_option("#names-choice", index=1)
        entity, *key = page.input_value("#names-choice").split()[:4]
        second = drawn(page)
        assert entity not in first["names-cards"][0]
        assert all(entity in title for title in second["names-cards"])

        page.select_option("#names-date-choice", "2019-12-31 · latest")
        assert page.inner_text("#names-date-text") == demo_house.curve(entity, None, *key).verdict()
        page.select_option("#rates-choice", "EUR")
        third = drawn(page)
        assert third["names-date-cards"] != second["names-date-cards"]
        assert third["rates-cards"][0].startswith("EUR")

        plot = page.locator("#names-cards .plot").first
        plot.hover()
        assert " bp" in plot.locator(".hoverlayer .legend").text_content()
        before, box = plot.evaluate("plot => plot.layout.xaxis.range"), plot.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * 0.8, box["y"] + box["height"] / 2, steps=3)
        page.mouse.up()
        page.wait_for_function(
            "([plot, start]) => plot.layout.xaxis.range[0] > start",
            arg=[plot.element_handle(), before[0]],
        )

        page.set_viewport_size({"width": 375, "height": 700})
        page.wait_for_function(
            "[...document.querySelectorAll('.plot')].every((p) => p.layout.width < 375)"
        )
        assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_a_name_that_looks_like_markup_shows_as_text(six_names, markup, tmp_path):
    with opened(write_report(six_names, tmp_path / "report.html", [markup, "CALM"])) as page:
        assert drawn(page)["names-cards"][0].startswith(markup)
        for place in ("#findings", ".scope", "#names-choice"):
            assert markup in page.text_content(place)
        assert page.locator("b").count() == 0
        assert "</script><b>x" in page.locator("#where .ytick").first.text_content()

        bar = page.locator("#where .point path").first
        bar.hover(force=True)
        assert markup in page.locator("#where .hovertext").text_content()
