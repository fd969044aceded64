"""Start the dashboard's server in this process, with the project's own settings."""

import errno
import os
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from streamlit import config, net_util
from streamlit.web import bootstrap, cli

PACKAGE = Path(__file__).resolve().parent
APP = PACKAGE / "app.py"
USUAL_PORTS = range(8501, 8601)
EVERY_ADDRESS = ("0.0.0.0", "::")


class CannotListen(Exception):
    """The server cannot have the address or port; the message says what to do."""


def launch(port: int | None, browser: bool, saved: Path | None = None) -> int:
    """Serve the dashboard until it is stopped, and return the exit status.

    Without a port, the first free one from 8501 is used. The app finds `saved` in `sys.argv[1]`.
    """
    options = server_options()
    address = options["server.address"]
    try:
        port = _free_port(address, options.get("server.port") if port is None else port)
    except CannotListen as refusal:
        print(refusal, file=sys.stderr)
        return 2
    browser = browser and not options.get("server.headless")
    # With a browser of its own to open, Streamlit also advertises and updates its add-ons in the home folder.
    options |= {"server.port": port, "server.headless": True, "logger.hideWelcomeMessage": True}
    _isolate_streamlit()
    bootstrap.load_config_options(options)
    host = "localhost" if address in EVERY_ADDRESS else address
    threading.Thread(target=_announce, args=(host, port, browser), daemon=True).start()
    bootstrap.run(str(APP), False, [str(saved.resolve())] if saved else [], options)
    return 0


def server_options() -> dict[str, Any]:
    """Streamlit options by dotted name: the project's file, then STREAMLIT_* environment variables."""
    packaged, checkout = (folder / ".streamlit" / "config.toml" for folder in (PACKAGE, PACKAGE.parent))
    options = dict(_flatten(tomllib.loads((packaged if packaged.exists() else checkout).read_text("utf-8"))))
    # Only Streamlit's command line knows how to read its variables.
    parsed = cli.main_run.make_context("run", []).params
    overrides = {
        name.replace("_", "."): value for name, value in parsed.items() if "_" in name and value not in (None, ())
    }
    if "server.address" in overrides:
        # Whoever opens the server to a team reaches it by a name that the file cannot know.
        del options["server.allowedHosts"]
    return options | overrides


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _isolate_streamlit() -> None:
    """Turn off two habits that Streamlit has no option for."""
    # It asks a public service for this machine's address whenever a visitor's origin is unfamiliar.
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)
    # It reads any config.toml in the home or working folder, which could load fonts from another host.
    # secrets.toml must still be found: it configures sign-in.
    find = config.get_config_files
    config.get_config_files = lambda file_name: [] if file_name == "config.toml" else find(file_name)


def _free_port(address: str, wanted: int | None) -> int:
    if wanted is not None and not 0 <= wanted <= 65535:
        raise CannotListen(f"There is no port {wanted}. Choose one from 1024 to 65535, such as: cpce --port 8600")
    for port in USUAL_PORTS if wanted is None else [wanted]:
        try:
            with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
                # On Windows this flag would let the probe share a port that is in use.
                if os.name != "nt":
                    probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                probe.bind((address, port))
                return int(probe.getsockname()[1])
        except OSError as error:
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise CannotListen(f"The dashboard cannot listen on {address}: {error.strerror}.") from error
    taken = f"Ports {USUAL_PORTS[0]} to {USUAL_PORTS[-1]} are" if wanted is None else f"Port {wanted} is"
    raise CannotListen(
        f"{taken} already in use or reserved; the dashboard may be open in another window. "
        "Close that, or choose another port with --port."
    )


def _announce(host: str, port: int, browser: bool) -> None:
    """Give the address only once it answers, so that the browser never opens on an error."""
    while True:
        try:
            socket.create_connection((host, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.05)
    scheme = "https" if config.get_option("server.sslCertFile") else "http"
    name = f"[{host}]" if ":" in host else host
    url = f"{scheme}://{name}:{port}/{config.get_option('server.baseUrlPath').strip('/')}"
    print(f"The dashboard is at {url}\nKeep this window open while you work. Press Ctrl+C to stop.", flush=True)
    # Without a desktop, `webbrowser` would start a text browser in this terminal.
    if browser and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & os.environ.keys()):
        webbrowser.open(url)
