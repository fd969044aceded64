"""Each protection works on the installed libraries, and one that a newer library defeats is reported."""

import subprocess
import sys

import pytest
from starlette import formparsers
from streamlit import config, net_util
from streamlit.runtime import forward_msg_queue
from streamlit.web.server import server_util

from dashboard import protections
from run import ROOT

SECRET = "Patient 4711"
LOUD = """
import logging, sys, threading, warnings
from dashboard import log
log.scrub_everything()
logging.basicConfig(level=logging.DEBUG)
secret = sys.argv[1]

def fail():
    try:
        raise KeyError(secret)
    except KeyError as error:
        raise ValueError(secret) from error

for name in ("streamlit.dataframe_util", "uvicorn.error"):
    try:
        fail()
    except ValueError:
        logging.getLogger(name).exception(f"{secret} and %s", secret)
logging.getLogger("a.library").warning("cannot convert %s", secret)
logging.getLogger("uvicorn.error").debug("< TEXT %s", secret)
logging.getLogger("streamlit.web.server").warning("No certificate at %s", "cpce.pem")
warnings.warn(secret, FutureWarning)
threading.Thread(target=fail).start()
"""


def python(code, *arguments):
    return subprocess.run(
        [sys.executable, "-c", code, *arguments], cwd=ROOT, text=True, capture_output=True, check=True
    )


@pytest.fixture
def restored(monkeypatch):
    for owner, name in [
        (config, "get_config_files"),
        (net_util, "get_external_ip"),
        (net_util, "get_internal_ip"),
        (formparsers.MultiPartParser, "spool_max_size"),
    ]:
        monkeypatch.setattr(owner, name, getattr(owner, name))
    monkeypatch.setattr(protections.log, "scrub_everything", lambda: None)


def protect():
    protections.before_start()
    protections.before_data.__wrapped__()


def test_all_of_them_hold_today(restored, capsys):
    protect()
    assert capsys.readouterr().err == ""


def ignoring_the_size(*, max_size, spool=formparsers.SpooledTemporaryFile):
    return spool(max_size=1024)


NEWER = {
    "a helper is gone": (lambda patch: patch.delattr(config, "get_config_files"), "config.toml"),
    "a helper is no longer used": (
        lambda patch: patch.setattr(config, "get_config_options", lambda *_, **__: {}),
        "config.toml",
    ),
    "origins are judged anew": (
        lambda patch: patch.setattr(server_util, "is_url_from_allowed_origins", lambda url: False),
        "public service",
    ),
    "replies are dropped anyway": (
        lambda patch: patch.setattr(forward_msg_queue, "_is_retained_on_clear", lambda *_: False),
        "download",
    ),
    "uploads are spooled anyway": (
        lambda patch: patch.setattr(formparsers, "SpooledTemporaryFile", ignoring_the_size),
        "temporary folder",
    ),
}


@pytest.mark.parametrize("change", NEWER)
def test_a_newer_library_neither_stops_the_start_nor_goes_unnoticed(change, restored, monkeypatch, capsys):
    alter, consequence = NEWER[change]
    alter(monkeypatch)
    protect()
    warnings = [line for line in capsys.readouterr().err.splitlines() if line.startswith("WARNING")]
    assert len(warnings) == 1 and consequence in warnings[0]


def test_an_unfamiliar_origin_is_refused_without_using_the_network():
    code = """
import socket, sys
from streamlit.web.server.server_util import is_url_from_allowed_origins
from dashboard import protections
protections.before_start()
socket.socket = socket.getaddrinfo = lambda *arguments, **keywords: sys.exit("used the network")
print(is_url_from_allowed_origins("http://unfamiliar.invalid"))
"""
    assert python(code).stdout.strip() == "False"


def test_the_log_tells_kinds_and_places_but_no_values():
    log = python(LOUD, SECRET).stderr
    assert SECRET not in log
    assert log.count("ValueError at:") == 3 and log.count("in fail") == 3
    assert "FutureWarning from" in log and "No certificate at cpce.pem" in log
