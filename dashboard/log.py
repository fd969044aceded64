"""What the server prints. A message may quote a patient's values, so a fault is told only by its kind and place."""

import logging
import sys
import threading
import traceback
import warnings
from typing import Any

# These deal in addresses, ports and settings, and never see a table. Whoever runs the server needs their words.
_SERVER_LOGGERS = ("streamlit.web", "streamlit.config", "uvicorn")


def report(error: BaseException) -> None:
    print(_describe(error), file=sys.stderr, flush=True)


def scrub_everything() -> None:
    """Hold every library's log records and warnings, and errors in any thread, to the same rule."""
    logging.setLogRecordFactory(_scrubbed_record)
    warnings.formatwarning = _scrubbed_warning
    threading.excepthook = _report_thread


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__} at:\n{''.join(traceback.format_tb(error.__traceback__))}"


def _scrubbed_record(*arguments: Any, **keywords: Any) -> logging.LogRecord:
    record = logging.LogRecord(*arguments, **keywords)
    error = record.exc_info[1] if record.exc_info else None
    # At the level for debugging, the server prints what passes over its connections.
    from_server = (record.name or "").startswith(_SERVER_LOGGERS) and (record.levelno or 0) >= logging.INFO
    if from_server and error is None:
        return record
    record.msg = f"{record.levelname} from {record.pathname}, line {record.lineno}"
    if error is not None:
        record.msg += f"\n{_describe(error)}"
    record.args, record.exc_info = (), None
    return record


def _scrubbed_warning(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, line: str | None = None
) -> str:
    return f"{category.__name__} from {filename}, line {lineno}\n"


def _report_thread(fault: threading.ExceptHookArgs) -> None:
    if fault.exc_value is not None:
        report(fault.exc_value)
