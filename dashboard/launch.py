"""Start the dashboard's server in this process, with the project's own settings."""

import errno
import json
import os
import re
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.web.cli import main as streamlit_command

from dashboard import protections

PACKAGE = Path(__file__).resolve().parent
APP = PACKAGE / "app.py"
USUAL_PORTS = range(8501, 8601)
EVERY_ADDRESS = ("0.0.0.0", "::")
IN_USE = (errno.EADDRINUSE, errno.EACCES)
YES = ("1", "true", "t", "yes", "y", "on")


class CannotListen(Exception):
    """The server cannot have the address or port; the message says what to do."""


def launch(port: int | None, browser: bool, saved: Path | None = None) -> int:
    """Serve the dashboard until it is stopped, and return the exit status.

    Without a port, the first free one from 8501 is used. The app finds `saved` in `sys.argv[1]`.
    """
    options = server_options()
    address = options["server.address"]
    try:
        port, claim = _claim_port(address, _port_from_environment() if port is None else port)
    except CannotListen as refusal:
        print(refusal, file=sys.stderr)
        return 2
    browser = browser and _from_environment("server.headless").lower() not in YES
    # With a browser of its own to open, Streamlit also advertises and updates its add-ons in the home folder.
    options |= {"server.port": port, "server.headless": True, "logger.hideWelcomeMessage": True}
    # Variables and the command line are Streamlit's public interface, and a variable that it has dropped does no harm.
    os.environ.update({_variable(name): _as_text(name, value) for name, value in options.items()})
    protections.before_start()
    protections.before_data()
    threading.Thread(target=_announce, args=(options, browser), daemon=True).start()
    with claim:
        # Taken from `sys.argv` on Windows, the arguments would be read as patterns: "trial [2]" as "trial 2".
        streamlit_command(["run", str(APP), *([str(saved.resolve())] if saved else [])], prog_name="streamlit")
    return 0


def server_options() -> dict[str, Any]:
    """The project's Streamlit options by dotted name. One that a STREAMLIT_* variable sets has that variable's text."""
    options = _project_options()
    address = _from_environment("server.address")
    if address:
        # The list is never dropped: an empty one would let any web page reach the dashboard under a name of its own.
        name = socket.gethostname() if address in EVERY_ADDRESS else address
        options["server.allowedHosts"] = list(dict.fromkeys([*options["server.allowedHosts"], name]))
    return {name: _from_environment(name) or value for name, value in options.items()}


def ignored_options(options: Mapping[str, Any]) -> list[str]:
    """Those of the project's own values, looks aside, that the running Streamlit does not have."""

    def holds(name: str, value: Any) -> bool:
        try:
            found = st.get_option(name)
        except RuntimeError:
            return False
        return _as_text(name, found) == _as_text(name, value)

    ours = {name: value for name, value in _project_options().items() if not name.startswith("theme.")}
    return [name for name, value in ours.items() if options[name] == value and not holds(name, value)]


def _project_options() -> dict[str, Any]:
    packaged, checkout = (folder / ".streamlit" / "config.toml" for folder in (PACKAGE, PACKAGE.parent))
    return dict(_flatten(tomllib.loads((packaged if packaged.exists() else checkout).read_text("utf-8"))))


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _variable(name: str) -> str:
    """server.enableCORS is STREAMLIT_SERVER_ENABLE_CORS."""
    return "STREAMLIT_" + re.sub(r"\.|(?<=[a-z])(?=[A-Z])", "_", name).upper()


def _from_environment(name: str) -> str:
    return os.environ.get(_variable(name), "").strip()


def _as_text(name: str, value: Any) -> str:
    if isinstance(value, list | tuple):
        return json.dumps(value) if name.startswith("theme.") else " ".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _port_from_environment() -> int | None:
    port = _from_environment("server.port")
    try:
        return int(port) if port else None
    except ValueError:
        raise CannotListen(f"STREAMLIT_SERVER_PORT is {port}, but must be a number, such as 8600.") from None


def _claim_port(address: str, wanted: int | None) -> tuple[int, ExitStack]:
    """A free port, and the claim that keeps a second start from choosing it before the server listens there.

    The claim is the UDP port of the same number: only one process can have it, and it ends with the process.
    """
    if wanted is not None and not 0 <= wanted <= 65535:
        raise CannotListen(f"There is no port {wanted}. Choose one from 1024 to 65535, such as: cpce --port 8600")
    for port in USUAL_PORTS if wanted is None else [wanted]:
        try:
            with ExitStack() as claim:
                with _bind(address, port) as probe:
                    port = probe.getsockname()[1]
                if wanted is None:
                    claim.enter_context(_bind(address, port, socket.SOCK_DGRAM))
                _probe_namesakes(address, port)
                return port, claim.pop_all()
        except OSError as error:
            if error.errno not in IN_USE:
                raise CannotListen(f"The dashboard cannot listen on {address}: {error.strerror}.") from error
    taken = f"Ports {USUAL_PORTS[0]} to {USUAL_PORTS[-1]} are" if wanted is None else f"Port {wanted} is"
    raise CannotListen(
        f"{taken} already in use or reserved; the dashboard may be open in another window. "
        "Close that, or choose another port with --port."
    )


def _probe_namesakes(address: str, port: int) -> None:
    """Raise if another program has the port on an address that the browser may try in place of the server's."""
    others = ["127.0.0.1", "::1"] if address in ("localhost", *EVERY_ADDRESS) else []
    # Only Windows lets one program have a port on one address while another has it on every address.
    for other in [*others, *(EVERY_ADDRESS if os.name == "nt" else ())]:
        try:
            _bind(other, port).close()
        except OSError as error:
            # Any other error means that the computer has no such address.
            if error.errno in IN_USE:
                raise


def _bind(address: str, port: int, kind: int = socket.SOCK_STREAM) -> socket.socket:
    with ExitStack() as on_failure:
        bound = on_failure.enter_context(socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, kind))
        # This passes over a stopped server's last connections. On Windows, and for UDP, it would share a port in use.
        if os.name != "nt" and kind == socket.SOCK_STREAM:
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind((address, port))
        on_failure.pop_all()
    return bound


def _announce(options: Mapping[str, Any], browser: bool) -> None:
    """Give the address only once it answers, so that the browser never opens on an error."""
    address, port = options["server.address"], options["server.port"]
    host = "localhost" if address in EVERY_ADDRESS else address
    while True:
        try:
            socket.create_connection((host, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.05)
    if ignored := ignored_options(options):
        protections.warn(f"Streamlit ignores CPCE's settings for {', '.join(ignored)}")
    scheme = "https" if _from_environment("server.sslCertFile") else "http"
    name = f"[{host}]" if ":" in host else host
    url = f"{scheme}://{name}:{port}/{_from_environment('server.baseUrlPath').strip('/')}"
    print(f"The dashboard is at {url}\nKeep this window open while you work. Closing it stops CPCE.", flush=True)
    if address != "localhost":
        names = _as_text("server.allowedHosts", options["server.allowedHosts"])
        print(f"It answers only to these names, which STREAMLIT_SERVER_ALLOWED_HOSTS sets: {names}", flush=True)
    # Without a desktop, `webbrowser` would start a text browser in this terminal.
    if browser and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & os.environ.keys()):
        webbrowser.open(url)
