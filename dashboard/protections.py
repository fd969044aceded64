"""The few things that Streamlit has no option for. No other module reaches into it.

Each protection is checked after it is set, so that one which a newer library ignores is reported and not just lost.
"""

import asyncio
import gc
import sys
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any
from weakref import WeakValueDictionary

from dashboard import log

_TRIAL_UPLOAD_BYTES = 4 * 1024**2
_SWEEP_AFTER_SECONDS = 2

_sessions: WeakValueDictionary[str, Any] = WeakValueDictionary()


def ignore_other_config_files() -> bool:
    """A config.toml in the home or working folder could load fonts from another host."""
    from streamlit import config

    find = config.get_config_files
    # secrets.toml must still be found: it configures sign-in.
    config.get_config_files = lambda file_name: [] if file_name == "config.toml" else find(file_name)
    return _uses(config.get_config_options, "get_config_files")


def stop_address_lookups() -> bool:
    """Streamlit asks a public service for this machine's address whenever a visitor's origin is unfamiliar."""
    from streamlit import net_util
    from streamlit.web.server.server_util import is_url_from_allowed_origins

    lookups = ("get_external_ip", "get_internal_ip")
    for lookup in lookups:
        setattr(net_util, lookup, lambda: None)
    return _uses(is_url_from_allowed_origins, "net_util", *lookups)


def keep_uploads_in_memory() -> bool:
    """Starlette, which receives the uploads, moves any over 1 MB to a temporary file."""
    from starlette.formparsers import MultiPartParser
    from starlette.requests import Request

    MultiPartParser.spool_max_size = sys.maxsize
    heading = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="trial"\r\n\r\n'

    async def receive() -> dict[str, Any]:
        return {"type": "http.request", "body": heading + bytes(_TRIAL_UPLOAD_BYTES) + b"\r\n--edge--\r\n"}

    async def stays_in_memory() -> bool:
        scope = {"type": "http", "headers": [(b"content-type", b"multipart/form-data; boundary=edge")]}
        async with Request(scope, receive).form() as form:
            upload: Any = form["file"]
            # A spooled file has a name only once it is on the disk.
            return upload.size == _TRIAL_UPLOAD_BYTES and upload.file.name is None

    # The caller's thread may have an event loop of its own.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, stays_in_memory()).result()


def keep_replies_to_downloads() -> bool:
    """Drawing a page drops the replies that are not yet sent, and a button would go on waiting for its file."""
    from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
    from streamlit.runtime import forward_msg_queue

    forward_msg_queue._LIFECYCLE_MSG_TYPES |= {"backend_operation_response"}
    queue, reply = forward_msg_queue.ForwardMsgQueue(), ForwardMsg()
    reply.backend_operation_response.SetInParent()
    queue.enqueue(reply)
    queue.clear(retain_lifecycle_msgs=True)
    return not queue.is_empty()


def before_start() -> None:
    """What can be done only while the server is not yet running."""
    _apply(ignore_other_config_files, "Streamlit may obey a config.toml that is not CPCE's")
    _apply(stop_address_lookups, "Streamlit may ask a public service for this computer's address")


@cache
def before_data() -> None:
    """What must hold before a file arrives, however the server was started."""
    log.scrub_everything()
    _apply(keep_uploads_in_memory, "uploads may pass through the temporary folder")
    _apply(keep_replies_to_downloads, "a download may be lost")


def warn(consequence: str) -> None:
    print(
        f"WARNING: with the libraries that are installed here, {consequence}. "
        "Install CPCE in an environment of its own, as `python run.py` does, before giving it patient records.",
        file=sys.stderr,
        flush=True,
    )


def session_id() -> str:
    """Streamlit's name for the connection whose page is being drawn. Empty if there is none."""
    with suppress(Exception):
        from streamlit import runtime
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        context: Any = get_script_run_ctx()
        server: Any = runtime.get_instance()
        # Noted now, since a closed session cannot be looked up, though the server may still refer to it.
        _sessions[context.session_id] = server._session_mgr.get_active_session_info(context.session_id).session
        return context.session_id
    return ""


def forget_widgets(session: str) -> None:
    """Streamlit keeps every widget that a connection has ever drawn, with whatever its functions refer to."""
    if (found := _sessions.get(session)) is not None:
        found.session_state._new_widget_state.widget_metadata.clear()


def release_upload(file_id: str) -> None:
    """Streamlit keeps a file until it is removed from its box, which an emptied box never reports."""
    from streamlit import runtime

    if runtime.exists():
        server: Any = runtime.get_instance()
        server.uploaded_file_mgr.remove_file(session_id(), file_id)


def release_sessions(sessions: Collection[str]) -> None:
    """Make Streamlit let go of what it holds for these connections. Any thread may call this.

    It keeps their uploads, and whatever their buttons and menus refer to, long after a tab has closed.
    """
    if not sessions:
        return
    from streamlit import runtime

    if not runtime.exists():
        return
    server: Any = runtime.get_instance()

    def release() -> None:
        for session in sessions:
            server.uploaded_file_mgr.remove_session_files(session)
            # An open tab lets go of the rest when its page is next drawn.
            if not server.is_active_session(session):
                server.close_session(session)
                forget_widgets(session)
                server.media_file_mgr.clear_session_refs(session)
                server.dataframe_source_mgr.clear_all_for_session(session)
        server._session_mgr._session_storage._cache.expire()
        for passes in (1, 2):
            loop.call_later(passes * _SWEEP_AFTER_SECONDS, sweep)

    def sweep() -> None:
        """A file that was downloaded is marked by one pass, and removed by the next."""
        server.media_file_mgr.remove_orphaned_files()
        gc.collect()

    # An app test has a stand-in for the server.
    with suppress(AttributeError):
        loop = server._get_async_objs().eventloop
        loop.call_soon_threadsafe(release)


def page_refresher() -> Callable[[], None]:
    """A function with which any thread can have this visitor's page drawn again. It does nothing if it cannot."""
    drawn_for = session_id()

    def refresh() -> None:
        with suppress(Exception):
            session = _sessions[drawn_for]
            session._event_loop.call_soon_threadsafe(lambda: session.request_rerun(session._client_state))

    return refresh


def _apply(protection: Callable[[], bool], consequence: str) -> None:
    try:
        holds = protection()
    except Exception as error:
        log.report(error)
        holds = False
    if not holds:
        warn(consequence)


def _uses(function: Callable[..., Any], *names: str) -> bool:
    """Whether the function still looks up what was replaced. To call it instead might do the very harm."""
    return set(names) <= set(function.__code__.co_names)
