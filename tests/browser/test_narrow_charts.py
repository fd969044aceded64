"""Charts in the room that a window 800 pixels wide leaves beside the sidebar."""

import base64
from pathlib import Path

import streamlit

from dashboard.rendering.screen import to_plotly
from dashboard.telling.chart import Chart
from tests.exports import stories
from tests.topics.reading import handed_over

# The dashboard draws in the font that comes with Streamlit, whatever the computer has.
FONT = next(Path(streamlit.__file__).parent.rglob("SourceSans*Upright*.woff2"))
LOAD_FONT = """async (data) => {
    const font = new FontFace("Source Sans", `url(data:font/woff2;base64,${data})`, { weight: "200 900" });
    document.fonts.add(await font.load());
}"""
CUT_OFF = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => {
    const frame = plot.getBoundingClientRect();
    return [...plot.querySelectorAll("text")].filter((text) => {
        const box = text.getBoundingClientRect();
        return box.width && (box.left < frame.left - 1 || box.right > frame.right + 1 || box.bottom > frame.bottom + 1);
    }).map((text) => text.textContent);
})"""


def test_no_text_is_cut_off(browser):
    charts = [
        each.picture
        for each in handed_over(stories.sample("clinics").for_outsiders())
        if isinstance(each.picture, Chart)
    ]
    figures = [to_plotly(chart, titled=False).update_layout(width=420) for chart in charts]
    page = browser.new_page()
    page.evaluate(LOAD_FONT, base64.b64encode(FONT.read_bytes()).decode())
    page.set_content("".join(each.to_html(full_html=False, include_plotlyjs=each is figures[0]) for each in figures))
    page.locator(".js-plotly-plot:has(.trace)").nth(len(charts) - 1).wait_for()
    assert len(charts) > 8 and page.evaluate(CUT_OFF) == []
    page.close()
