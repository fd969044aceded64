"""The report's tables on their pages, each with a button that copies it."""

from html import escape

import streamlit as st

from dashboard.figures import loss as loss_figures
from dashboard.figures import planned as planned_figures
from dashboard.findings import design, loss
from dashboard.findings.tables import attrition, baseline, planned, results
from dashboard.findings.tables.tabled import Row, Tabled
from dashboard.telling.story import Story
from dashboard.views import parts, text

_STYLE = """<style>
.cpce.tabled table { margin-bottom: 0.4rem; }
.cpce.tabled th, .cpce.tabled td { vertical-align: top; overflow-wrap: normal; }
.cpce.tabled thead th { vertical-align: bottom; }
.cpce.tabled .words { text-align: left; }
.cpce.tabled tr.heading th { font-weight: 600; }
.cpce.tabled tr.part th { padding-left: 1.8rem; }
.cpce.tabled td small { color: #52616d; font-size: 0.85rem; white-space: nowrap; }
.cpce.tabled .top { display: flex; justify-content: space-between; align-items: end; gap: 1rem; max-width: 62rem; }
.cpce.tabled button { border: 0; background: none; color: #0b5c7a; font-size: 0.875rem; padding: 0.4rem 0; white-space: nowrap; }
@media (max-width: 1000px) {
  .cpce.tabled table, .cpce.tabled thead th, .cpce.tabled td small { font-size: 0.75rem; white-space: normal; }
  .cpce.tabled th, .cpce.tabled td { padding: 0.3rem; }
}
</style>"""  # noqa: E501
# Copying a selection keeps the table a table in Word and Excel, and works on a page that is not served by HTTPS.
_COPY = """<script>
window.cpceCopies ??= document.addEventListener("click", (event) => {
  const button = event.target.closest(".cpce.tabled button");
  if (!button) return;
  const range = document.createRange();
  range.selectNode(button.closest(".tabled").querySelector("table"));
  getSelection().removeAllRanges();
  getSelection().addRange(range);
  const copied = document.execCommand("copy");
  if (copied) getSelection().removeAllRanges();
  button.textContent = copied ? "Copied" : "Press Ctrl+C";
  setTimeout(() => (button.textContent = "Copy table"), 3000);
}) ?? true;
</script>"""


def show_results(story: Story) -> None:
    """For the Summary."""
    _show(results.results(story), results.results(story.for_outsiders()))
    _show(results.sizes(story), results.sizes(story.for_outsiders()))


def show_planned(story: Story) -> None:
    """For Groups. It shows nothing unless she marked a comparison as planned."""
    if (overview := planned.overview(story)) is None:
        return
    if chart := planned_figures.forest(story):
        parts.figure(story, "planned", chart, overview.text, planned.READING)
    else:
        text.block(text.tag("h2", overview.headline), text.tag("p", overview.text))
    _show(planned.planned(story), planned.planned(story.for_outsiders()))
    st.divider()
    text.small("Everything below is exploratory: it was not planned.")


def show_attrition(story: Story) -> None:
    """For Checks. It shows nothing if everyone was analysed."""
    if (table := attrition.attrition(story)) is None:
        return
    overview, outsiders = attrition.overview(story), story.for_outsiders()
    st.divider()
    text.block(text.tag("h2", "Who was lost"), text.tag("p", overview.text))
    _show(table, attrition.attrition(outsiders))
    _show(attrition.boundaries(story), attrition.boundaries(outsiders))
    if (adjusted := design.lost(story)) is not None:
        text.paragraph(adjusted.text)
        with st.spinner("Supposing that the lost differ…"):
            chart, finding = loss_figures.curves(story), loss.finding(story)
        if chart is not None:
            parts.figure(story, "lost", chart, finding.text, loss.READING)


def show_baseline(story: Story) -> None:
    """For Checks. It shows nothing without characteristics."""
    makers = {"Everyone randomised": baseline.randomised, "Those analysed": baseline.analysed}
    makers["By survival" if story.result.trial.survival else "By taking part"] = baseline.took_part
    if not (tables := {name: table for name, make in makers.items() if (table := make(story))}):
        return
    st.divider()
    text.block(text.tag("h2", "Who was in the trial"), text.tag("p", baseline.balance(story)))
    for (name, table), place in zip(tables.items(), st.tabs(list(tables)), strict=True):
        with place:
            _show(table, makers[name](story.for_outsiders()))


def _show(table: Tabled | None, for_outsiders: Tabled | None) -> None:
    if table is None:
        return
    head = "".join(_cell(table, place, cell, "th scope=col") for place, cell in enumerate(table.headings))
    private = "This table holds small counts, which the reports hide. Take care where you paste it."
    text.block(
        f'<div class="top">{text.tag("h3", table.title)}<button type="button">Copy table</button></div>',
        f'<div class="cpce scrolls"><table><thead><tr>{head}</tr></thead><tbody>',
        *(_row(table, row) for row in table.rows),
        "</tbody></table></div>",
        text.tag("p", table.note, "small"),
        text.tag("p", "" if table == for_outsiders else private, "small"),
        style="tabled",
    )
    st.html(_STYLE + _COPY, unsafe_allow_javascript=True)


def _row(table: Tabled, row: Row) -> str:
    cells = (_cell(table, place, cell, "td" if place else "th scope=row") for place, cell in enumerate(row.cells))
    return f'<tr class="{row.kind}">{"".join(cells)}</tr>'


def _cell(table: Tabled, place: int, cell: str, tag: str) -> str:
    first, *rest = map(escape, cell.split("\n"))
    content = "<br>".join([first, *(f"<small>{line}</small>" for line in rest)])
    return f'<{tag} class="{"words" if place in table.words else ""}">{content}</{tag[:2]}>'
