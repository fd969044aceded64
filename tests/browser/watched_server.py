"""`cpce`, with a record of every file that Python opens for writing and of every host that it turns to.

python -m tests.browser.watched_server RECORD [cpce arguments]

The first CSV that is asked for fails, with an error that quotes the table. While a file RECORD.search exists, the
record also says what in memory holds the text in it. While RECORD.later exists, a day has passed.
"""

import gc
import io
import json
import os
import sys
import tempfile
import threading
import time
from pathlib import Path

import pandas as pd

# Older versions make and remove a temporary file as they load, which must not be taken for the visit's.
import scipy.stats  # noqa: F401

from dashboard.cli import main
from dashboard.visit import tab

THIS_COMPUTER = (None, "localhost", "127.0.0.1", "::1")


def watch(record):
    def hook(event, arguments):
        if event == "open" and not isinstance(arguments[0], int) and arguments[2] & (os.O_WRONLY | os.O_RDWR):
            print(json.dumps(["wrote", str(Path(os.fsdecode(arguments[0])).absolute())]), file=record, flush=True)
        elif event in ("socket.connect", "socket.sendto"):
            turn_to(arguments[1][0])
        elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
            turn_to(arguments[0])

    def turn_to(host):
        print(json.dumps(["host", host]), file=record, flush=True)
        if host not in THIS_COMPUTER:
            raise OSError("The test keeps the server on this computer.")

    sys.addaudithook(hook)


def fail_once():
    to_csv = pd.DataFrame.to_csv

    def failing(frame, *_, **__):
        pd.DataFrame.to_csv = to_csv
        raise ValueError(frame.head().to_string())

    pd.DataFrame.to_csv = failing


def holders(text):
    """The kinds of the tables that have the text in a column's name, and of whatever holds a file with it."""

    def has_it(part):
        data = part.getvalue() if isinstance(part, io.BytesIO) and not part.closed else part
        return type(data) is bytes and len(data) > 1000 and text.encode() in data

    def holds(thing):
        if type(thing) is pd.DataFrame:
            return any(text in str(name) for name in thing.columns)
        return any(has_it(part) for part in gc.get_referents(thing) if type(part) in (bytes, io.BytesIO))

    return sorted({type(thing).__name__ for thing in gc.get_objects() if holds(thing)})


def obey(record):
    search, later = (Path(f"{record.name}.{order}") for order in ("search", "later"))
    while True:
        time.sleep(0.2)
        if later.exists():
            tab.VISITS._clock = lambda: time.time() + (tab.KEPT_HOURS + 1) * 3600
            tab.VISITS.sweep()
        if search.exists() and (text := search.read_text()):
            print(json.dumps(["held by", holders(text)]), file=record, flush=True)
            search.unlink()


if __name__ == "__main__":
    with Path(sys.argv[1]).open("w") as record:
        watch(record)
        # Shows that the record catches even a file that never has a name.
        tempfile.TemporaryFile().close()
        fail_once()
        threading.Thread(target=obey, args=(record,), daemon=True).start()
        sys.exit(main(sys.argv[2:]))
