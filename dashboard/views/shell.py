"""What surrounds every page: navigation, the heading, and what happens when something goes wrong."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

import streamlit as st

from cpce_core import InputError
from dashboard import log, warmup
from dashboard.views import text
from dashboard.views.pages import PAGES, Page, link
from dashboard.views.progress import working
from dashboard.visit import state, tab
from dashboard.visit.tab import KEPT_HOURS

# Streamlit is given their text, since it refuses a picture's path on a network drive.
_SCRIPT, _STYLE, _LOGO, _ICON = (
    Path(__file__).with_name(name).read_text("utf-8") for name in ("page.js", "style.css", "logo.svg", "icon.svg")
)


def show() -> None:
    routes = [page.for_streamlit() for page in PAGES.values()]
    page = PAGES[st.navigation(routes, position="top").title.lower()]
    st.set_page_config(f"{page.name.title()} · CPCE", _ICON, layout="wide")
    st.html(f"<style>{_STYLE}</style>")
    st.logo(_LOGO, size="large", icon_image=_ICON)
    # Streamlit keeps the scroll position across pages. The script runs again only when its text changes.
    st.html(f"<script>/* {page.name} */ {_SCRIPT}</script>", unsafe_allow_javascript=True)
    tab.find_earlier_visit()
    tab.remember_visit()
    with state.drawing(page.name):
        _show_safely(page)
    warmup.start()


def _show_safely(page: Page) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(page.question, anchor=False)
        corner = st.container(horizontal=True, vertical_alignment="center", width="content", key="saving")
    try:
        # The Data page may open another table as it is drawn.
        if page.needs == "nothing":
            _show_page(page)
        if (work := state.visit().work) is not None:
            with corner:
                _view("saving").show(work)
        if page.needs != "nothing":
            _show_page(page)
    except InputError as refusal:
        text.refusal(refusal)
        if page.needs == "result":
            link("columns", "Review the columns")
    except MemoryError:
        text.callout("This computer ran out of memory. Try fewer characteristics or fewer rows.", "problem")
    except Exception as error:
        log.report(error)
        text.callout(
            "Something went wrong on this page, through no fault of yours. Your data and choices are safe. "
            "The window in which you started CPCE has details to pass on, without any of your data.",
            "problem",
        )


def _show_page(page: Page) -> None:
    work = state.visit().work
    if tab.work_has_expired():
        text.callout(
            f"The work that was open in this tab is gone: CPCE was restarted, or more than {KEPT_HOURS} hours passed. "
            "Upload your file or your saved analysis again.",
            "warning",
        )
    if page.needs != "result" or work is None or not work.reviewed:
        _steps()
    if page.needs == "nothing":
        _view(page.name).show()
    elif work is None:
        text.callout("There are no data yet. Upload a file or open a sample first.")
        link("data", "Choose data")
    elif page.needs == "table":
        _view(page.name).show(work)
    elif not work.reviewed:
        text.callout("Before the findings, check which column is which.")
        link("columns", "Review the columns")
    elif not work.choices.characteristics.are_confirmed():
        # Any refusal comes first: there is no point in her vouching for columns that cannot be analysed.
        work.strata()
        _view("columns.characteristics").confirm(work.choices, page.name)
        link("columns", "No, review the columns")
    else:
        _view("sidebar").show(work)
        with working() as progress:
            story = work.story(progress)
        _view("exhibits").context(story)
        if page.has_view:
            _view(page.name).show(work, story)
        else:
            _view("exhibits").show(work, story, page.name.title())


def _view(name: str) -> ModuleType:
    """Loaded when first needed, so that the first page need not wait for what the others import."""
    return import_module(f"dashboard.views.{name}")


def _steps() -> None:
    """The sidebar until there are results to steer."""
    with st.sidebar:
        st.markdown(
            "**Three steps**\n\n"
            "1. **Data**: upload your table, or open a sample.\n"
            "2. **Columns**: say which column is which.\n"
            "3. **Summary**: read the findings, then share them."
        )
        text.small(
            "Your data stay in the memory of the computer that runs CPCE. You can reload this tab, or leave the "
            f"computer asleep for up to {KEPT_HOURS} hours. Closing the tab or stopping CPCE loses unsaved work."
        )
        text.small("CPCE estimates conditional principal causal effects, by the method of Zhang, Doss and Huling.")
