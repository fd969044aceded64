"""Text on the page. It is escaped HTML, never Markdown, so whatever a user's file holds shows as typed."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal

import streamlit as st

from cpce_core import InputError
from cpce_core.notes import Note
from dashboard.telling.audience import ScreenVoice

Mood = Literal["note", "passed", "warning", "problem", "untestable"]


def tag(name: str, content: str, style: str = "") -> str:
    return f'<{name} class="{style}">{escape(content)}</{name}>' if content else ""


def block(*parts: str, style: str = "", role: str = "") -> None:
    """Show parts made by `tag`."""
    announced = f" role={role}" if role else ""
    st.html(f'<div class="cpce {style}"{announced}>{"".join(parts)}</div>')


def heading(content: str) -> None:
    block(tag("h2", content))


def paragraph(content: str) -> None:
    if content:
        block(tag("p", content))


def small(content: str) -> None:
    if content:
        block(tag("p", content, "small"))


def bullets(items: Iterable[str], lead: str = "", style: str = "") -> None:
    block(tag("p", lead, style), f'<ul class="{style}">', *(tag("li", item) for item in items), "</ul>")


def callout(content: str, mood: Mood = "note", title: str = "") -> None:
    role = "alert" if mood == "problem" else ""
    block(tag("strong", title), tag("p", content), style=f"callout {mood}", role=role)


def said(note: Note) -> str:
    """A note for someone who is choosing from menus: columns by their own names, and no names of arguments."""
    return ScreenVoice().say(note)


def refusal(error: InputError, title: str = "") -> None:
    callout(said(error.note), "problem", title)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A small table. The first cell of each row names it."""
    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in header)
    body = (
        f'<tr><th scope="row">{escape(name)}</th>{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for name, *cells in rows
    )
    block(f"<table><thead><tr>{head}</tr></thead><tbody>", *body, "</tbody></table>", style="scrolls")
