"""The three renderers show the same numbers, keep text as typed, and keep hover text on screen."""

import html
import io
import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from pptx import Presentation
from pptx.enum.chart import XL_CHART_TYPE
from pptx.enum.shapes import MSO_SHAPE_TYPE

from dashboard.exports.slides.chart import add_chart
from dashboard.rendering.elements import Box
from dashboard.rendering.image import to_image
from dashboard.rendering.lettering import Font
from dashboard.rendering.screen import to_plotly
from dashboard.telling import chart as c
from tests.exports.contents import paragraphs

NAN = float("nan")
ROWS = ["=1+1", "<b>a</b> & $x$", '%{x}: "q" *m*', "1", "1", "bell\x07"]
SHOWN = [*ROWS[:-1], "bell\ufffd"]
VALUES = np.array([3, -2, 1, NAN, 5, 4])
EFFECT = c.Axis("Effect", suffix="%")
FRAME = Box(36, 108, 648, 360)

BARS = c.Chart("Bars", [c.RowPanel(ROWS, EFFECT, [c.Bars(VALUES, list("abcdef"))], [c.Guide(2, "Noise")])], "Verdict")
GROUPS = c.Chart(
    "Groups",
    [
        c.RowPanel(ROWS, EFFECT, [c.Boxes(VALUES - 9, VALUES - 1, VALUES, VALUES + 1, VALUES + 2)], title="Spread"),
        c.RowPanel(ROWS, EFFECT, [c.Intervals(VALUES, VALUES - 2, VALUES + 20, [f"({i})" for i in range(6)])]),
    ],
    shared=True,
)
CURVE = c.CurvePanel(
    c.Axis("Age"),
    EFFECT,
    [
        c.Band(range(6), VALUES - 1, VALUES + 1),
        c.Threads(range(6), [VALUES, -VALUES]),
        c.Whiskers(range(6), VALUES - 1, VALUES + 1),
        c.Line(range(6), VALUES, name="Average"),
        c.Points(range(6), VALUES, ["Patient <77>\nAge 61"] * 6),
        c.Rug([1, 2, NAN]),
    ],
    [c.Guide(0), c.Guide(2, "Tips", "accent", on_x=True)],
)
CURVES = c.Chart("Curves", [CURVE, CURVE], stacked=True, ratios=(2, 1))
SWARM = c.Chart("Swarm", [c.RowPanel(["a", "b"], EFFECT, [c.Swarm([[1, 2], [0, NAN]], [[0, 1], [NAN, NAN]])])])


def slide_with(chart):
    deck, saved = Presentation(), io.BytesIO()
    add_chart(deck.slides.add_slide(deck.slide_layouts[6]).shapes, chart, FRAME)
    deck.save(saved)
    return Presentation(saved).slides[0]


def charts_on(slide):
    return [shape.chart for shape in slide.shapes if shape.has_chart]


def cells_of(chart):
    sheet = openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob)).active
    return [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]


def test_screen_keeps_awkward_rows_apart_and_as_typed():
    axis = to_plotly(BARS).layout.yaxis
    assert axis.tickvals == (0, 1, 2, 3, 4, 5)
    assert [html.unescape(text) for text in axis.ticktext] == SHOWN
    assert not re.search(r"<|\$|%\{", "".join(axis.ticktext))


def test_screen_draws_nothing_for_nan():
    (bars,) = to_plotly(BARS).select_traces({"type": "bar"})
    assert dict(zip(bars.y, bars.x, strict=True)) == {0: 3, 1: -2, 2: 1, 4: 5, 5: 4}


def test_shared_panels_have_one_range_and_one_set_of_row_labels():
    layout = to_plotly(GROUPS).layout
    assert layout.xaxis.range == layout.xaxis2.range
    assert layout.xaxis.range[0] < -11 and layout.xaxis.range[1] > 25
    assert (layout.yaxis.showticklabels, layout.yaxis2.showticklabels) == (True, False)


@pytest.mark.parametrize(("second", "dodged"), [([1, 2], True), ([NAN, 2], False)])
def test_series_are_dodged_only_when_they_meet_in_a_row(second, dodged):
    marks = [c.Intervals(values, values, values) for values in ([1, NAN], second)]
    one, other = to_plotly(c.Chart("", [c.RowPanel(["a", "b"], EFFECT, marks)])).select_traces({"mode": "markers"})
    assert (one.y[0] != other.y[0]) == dodged


def test_title_and_note_can_be_left_to_the_page():
    assert "Verdict" in to_plotly(BARS).to_json()
    assert "Verdict" not in to_plotly(BARS, titled=False).to_json()
    assert b"Verdict" in to_image(BARS, "svg")
    assert b"Verdict" not in to_image(BARS, "svg", titled=False)


def test_hover_text_is_on_screen_only():
    assert any(trace.hovertext == ("Patient &lt;77&gt;<br>Age 61",) * 6 for trace in to_plotly(CURVES).data)
    assert b"Patient" not in to_image(CURVES, "svg")
    for chart in charts_on(slide_with(CURVES)):
        assert b"Patient" not in chart.part.blob
        assert not any("Patient" in str(cell.value) for cell in cells_of(chart))


def test_svg_is_repeatable_across_threads_and_safe_to_inline():
    with ThreadPoolExecutor(3) as pool:
        first, again, other = (svg.decode() for svg in pool.map(to_image, [BARS, BARS, GROUPS], ["svg"] * 3))
    assert first == again
    assert first.startswith("<svg") and "<style" not in first
    ids, other_ids = (set(re.findall(r' id="([^"]+)"', svg)) for svg in (first, other))
    assert ids and not ids & other_ids
    assert set(re.findall(r'(?:url\(|href=")#([^)"]+)', first)) <= ids
    texts = [node.text for node in ElementTree.fromstring(first).findall(".//{*}text")]
    assert [text for text in texts if text in SHOWN] == SHOWN


def test_slide_bars_are_editable_and_formulas_stay_text():
    (chart,) = charts_on(slide_with(BARS))
    assert chart.chart_type == XL_CHART_TYPE.BAR_CLUSTERED
    assert list(chart.plots[0].categories) == SHOWN
    assert chart.series[0].values == (3, -2, 1, None, 5, 4)
    assert [cell.data_type for cell in cells_of(chart) if cell.value == "=1+1"] == ["s"]


def test_slide_words_are_legible_and_inside_the_charts():
    slide = slide_with(GROUPS)
    words = paragraphs(slide)
    assert [text for text in words if text in SHOWN] == SHOWN and "Spread" in words
    assert [text for text in words if text.startswith("(")] == ["(0)", "(1)", "(2)", "(4)", "(5)"]
    for shape in slide.shapes:
        assert min(map(int, shape.chart._chartSpace.xpath(".//@sz"))) >= 1200
        assert FRAME.left - 1 <= shape.left.pt <= shape.left.pt + shape.width.pt <= FRAME.right + 1
        assert FRAME.top - 1 <= shape.top.pt <= shape.top.pt + shape.height.pt <= FRAME.bottom + 1


def test_a_bars_range_is_drawn_by_all_three():
    bars = c.Bars([35, 24], ["35%", "24%"], lower=(NAN, 19), upper=(NAN, 41), name="Range")
    chart = c.Chart("", [c.RowPanel(["Without", "With"], EFFECT, [bars])])
    assert any(list(trace.x[:2]) == [19, 41] for trace in to_plotly(chart).select_traces({"mode": "lines"}))
    assert b"Range" in to_image(chart, "svg") and b"24%" in to_image(chart, "svg")
    (drawn,) = charts_on(slide_with(chart))
    assert drawn._chartSpace.xpath(".//c:errBars//c:v/text()") == ["17", "5"] and drawn.value_axis.maximum_scale > 41


def test_lines_are_broken_to_fit_and_lose_no_letter():
    font, rng = Font(12), np.random.default_rng(0)
    for width in rng.uniform(15, 300, 50):
        text = "".join(rng.choice(list("mWil 語."), 80))
        lines = font.lines(text, width)
        assert max(map(font.width, lines)) <= width and "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_slide_axis_below_zero_ends_on_ticks():
    (chart,) = charts_on(slide_with(c.Chart("", [c.RowPanel(["a"], EFFECT, [c.Steps([-6.2], [-1.3])])])))
    axis = chart.category_axis
    assert axis.minimum_scale <= -6.2 and axis.maximum_scale >= -1.3
    assert axis.minimum_scale % 1 == axis.maximum_scale % 1 == 0


def test_only_a_swarm_becomes_a_picture():
    assert [shape.shape_type for shape in slide_with(SWARM).shapes] == [MSO_SHAPE_TYPE.PICTURE]
    assert len(charts_on(slide_with(CURVES))) == 2


def test_panels_with_nothing_to_show_still_draw():
    rows = c.RowPanel([], EFFECT, [c.Bars([]), c.Intervals([], [], [])])
    marks = [c.Points([], []), c.Whiskers([], [], []), c.Band([1], [NAN], [NAN]), c.Threads([], []), c.Rug([])]
    chart = c.Chart("Empty", [rows, c.CurvePanel(EFFECT, EFFECT, marks, [c.Guide(NAN, "Tips")])])
    assert np.isfinite(to_plotly(chart).layout.xaxis2.range).all()
    assert "Tips" not in to_plotly(chart).to_json()
    assert to_image(chart, "png").startswith(b"\x89PNG")
    assert len(charts_on(slide_with(chart))) == 2


def test_a_file_holds_no_more_digits_than_its_picture_shows():
    shares = [100 * 37 / 153, 100 * 54 / 151]
    bars = c.Bars(shares, ["24%", "36%"])
    dots = c.Intervals([8.7123456], [0.0123456], [17.4123456], ["8.7 (0.01 to 17.4)"])
    curve = [c.Band([0, 1, 2], [0.1234567] * 3, np.sqrt([2, 3, 5])), c.Line([0, 1, 2], np.sqrt([0.5, 0.7, 1.1]))]
    charts = [
        c.Chart("", [c.RowPanel(["a", "b"], EFFECT, [bars])]),
        c.Chart("", [c.RowPanel(["a"], EFFECT, [dots], [c.Guide(3.1415926)])]),
        c.Chart("", [c.CurvePanel(EFFECT, EFFECT, curve)]),
    ]
    stored = []
    for chart in charts:
        part = slide_with(chart).shapes[0].chart.part
        sheet = openpyxl.load_workbook(io.BytesIO(part.chart_workbook.xlsx_part.blob)).active
        stored.append({value for row in sheet.values for value in row if isinstance(value, int | float)})
        assert all(value == round(value, 4) for value in stored[-1])
        assert not re.search(rb"\.\d{5,}</c:v>", part.blob)
    assert stored[0] == {24, 36} and {8.71, 0.01, 17.41, 3.14} <= stored[1]
    nudged = c.Chart("", [c.RowPanel(["a", "b"], EFFECT, [c.Bars(np.add(shares, 0.01), bars.labels)])])
    assert to_image(nudged, "svg") == to_image(charts[0], "svg")
