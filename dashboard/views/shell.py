"""What surrounds every page: navigation, the heading, and what happens when something goes wrong."""

import sys
import traceback
from importlib import import_module
from pathlib import Path

import streamlit as st

from cpce_core import InputError
from dashboard import warmup
from dashboard.views import text
from dashboard.views.pages import PAGES, Page, link
from dashboard.views.progress import working
from dashboard.visit import state

_HERE = Path(__file__).parent
_TO_TOP = "document.querySelector('[data-testid=stMain]').scrollTo(0, 0)"


def show() -> None:
    routes = [page.for_streamlit() for page in PAGES.values()]
    page = PAGES[st.navigation(routes, position="top").title.lower()]
    st.set_page_config(f"{page.name.title()} · CPCE", str(_HERE / "icon.svg"), layout="wide")
    st.html(_HERE / "style.css")
    st.logo(str(_HERE / "logo.svg"), size="large", icon_image=str(_HERE / "icon.svg"))
    # Streamlit keeps the scroll position across pages. The script runs again only when its text changes.
    st.html(f"<script>/* {page.name} */ {_TO_TOP}</script>", unsafe_allow_javascript=True)
    st.title(page.question, anchor=False)
    try:
        _show_page(page)
    except InputError as refusal:
        text.callout(str(refusal), "problem")
        if page.needs == "result":
            link("columns", "Review the columns")
    except MemoryError:
        text.callout("This computer ran out of memory. Try fewer characteristics or fewer rows.", "problem")
    except Exception as error:
        # An error's message may quote a patient's values, so only its kind and place reach the log.
        print(f"{type(error).__name__} at:", *traceback.format_tb(error.__traceback__), sep="\n", file=sys.stderr)
        text.callout(
            "Something went wrong on this page, through no fault of yours. Your data and choices are safe. "
            "The window in which you started CPCE has details to pass on, without any of your data.",
            "problem",
        )
    warmup.start()


def _show_page(page: Page) -> None:
    work = state.visit().work
    if page.needs != "result" or work is None or not work.reviewed:
        _steps()
    if page.needs == "nothing":
        import_module(f"dashboard.views.{page.name}").show()
    elif work is None:
        text.callout("There are no data yet. Upload a file or open a sample first.")
        link("data", "Choose data")
    elif page.needs == "table":
        import_module(f"dashboard.views.{page.name}").show(work)
    elif not work.reviewed:
        text.callout("Before the findings, check which column is which.")
        link("columns", "Review the columns")
    else:
        import_module("dashboard.views.sidebar").show(work)
        with working() as progress:
            story = work.story(progress)
        import_module("dashboard.views.parts").context(story)
        import_module(f"dashboard.views.{page.name}").show(work, story)


def _steps() -> None:
    """The sidebar until there are results to steer."""
    with st.sidebar:
        st.markdown(
            "**Three steps**\n\n"
            "1. **Data**: upload your table, or open a sample.\n"
            "2. **Columns**: say which column is which.\n"
            "3. **Summary**: read the findings, then share them."
        )
        text.small("Your data stay on the computer that runs CPCE. Closing or reloading this tab loses unsaved work.")
        text.small("CPCE estimates conditional principal causal effects, by the method of Zhang, Doss and Huling.")
