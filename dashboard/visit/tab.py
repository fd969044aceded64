"""Lets a browser tab find its visit again after a reload or a lost connection.

The visit's key is in the tab's own session storage. An address is copied and logged, and a cookie would reach other
tabs, the next person at this browser and any other server on this computer.
"""

import threading
import time
from collections.abc import Callable

import streamlit as st
from streamlit.components.v2 import component

from dashboard import protections
from dashboard.visit import state
from dashboard.visit.visit import Visit

KEPT_HOURS = 24
MOST_KEPT = 50
_SWEEP_SECONDS = 60
_HEARTBEAT_SECONDS = 600
_KEY_KEEPER = """
export default function ({ data, setStateValue }) {
  try {
    const kept = sessionStorage.getItem("cpce visit");
    if (data.ask && kept && kept !== data.key) setStateValue("kept", kept);
    else if (data.keep) sessionStorage.setItem("cpce visit", data.key);
    else sessionStorage.removeItem("cpce visit");
  } catch {
    // A browser that forbids storage loses its work on a reload, and nothing else.
  }
}
"""


class VisitStore:
    """Only a visit's own key finds it. The wall clock is used because it runs on while a laptop sleeps."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        # In the order in which they were last seen.
        self._visits: dict[str, tuple[Visit, float]] = {}

    def keep(self, visit: Visit) -> None:
        with self._lock:
            self._visits.pop(visit.key, None)
            if not visit.is_empty:
                self._visits[visit.key] = visit, self._clock()
            if len(self._visits) > MOST_KEPT:
                unseen_longest, _ = self._visits.pop(next(iter(self._visits)))
                protections.release_sessions(tuple(unseen_longest.sessions))

    def find(self, key: str) -> Visit | None:
        self.sweep()
        with self._lock:
            return self._visits[key][0] if key in self._visits else None

    def sweep(self) -> None:
        """Erase, not just drop: Streamlit may still hold the visit of a tab that closed long ago."""
        oldest_allowed = self._clock() - KEPT_HOURS * 3600
        with self._lock:
            for key, (visit, seen) in list(self._visits.items()):
                if seen < oldest_allowed:
                    visit.erase()
                    del self._visits[key]

    def keep_sweeping(self) -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            self.sweep()


VISITS = VisitStore()


threading.Thread(target=VISITS.keep_sweeping, name="visits", daemon=True).start()


def find_earlier_visit() -> None:
    """Call before the page is drawn."""
    kept = st.session_state.get("tab", {}).get("kept")
    if not isinstance(kept, str) or "asked the tab" in st.session_state:
        return
    st.session_state["asked the tab"] = True
    earlier = VISITS.find(kept)
    if earlier is not None:
        state.resume(earlier)
    st.session_state["work expired"] = earlier is None


def work_has_expired() -> bool:
    return bool(st.session_state.get("work expired")) and state.visit().tables_opened == 0


def remember_visit() -> None:
    """Call on every run. While the tab stays open, its visit does not age."""
    visit = state.visit()
    if session := protections.session_id():
        visit.sessions.add(session)
    if st.session_state.setdefault("table drawn", visit.tables_opened) != visit.tables_opened:
        st.session_state["table drawn"] = visit.tables_opened
        protections.forget_widgets(session)
    data = {"key": visit.key, "keep": not visit.is_empty, "ask": "asked the tab" not in st.session_state}
    with st.container(key="unseen"):
        component("visit_key", js=_KEY_KEEPER)(key="tab", data=data, on_kept_change=lambda: None)
        _keep()


@st.fragment(run_every=_HEARTBEAT_SECONDS)
def _keep() -> None:
    VISITS.keep(state.visit())
