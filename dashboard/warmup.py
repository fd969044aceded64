"""Load the heavy libraries in the background, so that the first page need not wait for them."""

import logging
import threading
import warnings
from importlib import import_module

_NEEDED = ("cpce_core.analysis", "dashboard.visit.table", "dashboard.visit.wording", "dashboard.rendering.screen")
_WANTED_LATER = ("econml.grf", "shap")
_started, _hurry, _ready = threading.Lock(), threading.Event(), threading.Event()


def start() -> None:
    if _started.acquire(blocking=False):
        threading.Thread(target=_load, name="warmup", daemon=True).start()


def wait() -> None:
    """Call before touching pandas or the core: two threads that import them at once can meet half-made modules."""
    start()
    _hurry.set()
    _ready.wait()


def _load() -> None:
    # joblib complains of unfinished tasks whenever a change of choice stops the work midway.
    warnings.filterwarnings("ignore", r"\d+ tasks ", UserWarning, "joblib")
    # On its first start matplotlib says that it is listing the fonts, which the log would show as a bare warning.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    # Importing holds the interpreter, and the browser is still fetching the first page's scripts from it.
    _hurry.wait(timeout=1)
    try:
        for name in _NEEDED:
            import_module(name)
    finally:
        _ready.set()
    for name in _WANTED_LATER:
        import_module(name)
