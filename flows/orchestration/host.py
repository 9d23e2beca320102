"""The process of a Prefect server on loopback: python -m flows.orchestration.host PORT.

Port 0 gives a run's own server, on any free port and without the user interface. The process prints
its port once it answers. It ends when its input has closed and no run reports to it any more, so it
outlives no run, even a killed one.
"""

import gc
import math
import os
import signal
import socket
import sys
import threading
import time
from http import HTTPStatus
from typing import TYPE_CHECKING, TextIO

from filelock import FileLock

from flows.orchestration.launch import HOST, wait_for_guests

if TYPE_CHECKING:
    import uvicorn
    from starlette.types import ASGIApp, Message, Receive, Scope, Send

_RETRY_SECONDS = 0.1
_RECORDER_SECONDS = 0.1


def main(port: int) -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a run in another terminal may need it
    listening = socket.create_server((HOST, port))
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms
    if not port:
        os.environ["PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL"] = str(
            _RECORDER_SECONDS
        )
    has_begun, is_dismissed = threading.Event(), threading.Event()
    threading.Thread(target=_listen, args=(has_begun, is_dismissed), daemon=True).start()
    gc.disable()  # searching the libraries' objects for garbage would take a third of the start

    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app = _with_quick_retries(create_app(ephemeral=not port))
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on"))
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    # Two first servers at once would both set up the database.
    (starting := FileLock(home / "irio-server.lock", thread_local=False)).acquire()
    has_begun.set()
    watch = (server, starting, answers, listening.getsockname()[1], is_dismissed)
    threading.Thread(target=_watch, args=watch, daemon=True).start()
    server.run([listening])


def _with_quick_retries(app: "ASGIApp") -> "ASGIApp":
    """SQLite turns a request away that meets the server's own writing, which lasts a moment.

    Prefect's client would wait two seconds. It is asked back sooner, unless that has just failed.
    """
    refused_at = -math.inf

    async def answer(scope: "Scope", receive: "Receive", send: "Send") -> None:
        async def advised(message: "Message") -> None:
            nonlocal refused_at
            if message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE:
                if time.monotonic() - refused_at > 3 * _RETRY_SECONDS:
                    advice = (b"retry-after", str(_RETRY_SECONDS).encode())
                    message["headers"] = [*message.get("headers", ()), advice]
                refused_at = time.monotonic()
            await send(message)

        await app(scope, receive, advised)

    return answer


def _listen(has_begun: threading.Event, is_dismissed: threading.Event) -> None:
    """A server that has opened its database must finish setting it up. Any other just goes."""
    os.read(0, 1)
    if not has_begun.is_set():
        os._exit(0)
    is_dismissed.set()


def _watch(
    server: "uvicorn.Server",
    starting: FileLock,
    answers: TextIO,
    port: int,
    is_dismissed: threading.Event,
) -> None:
    while not server.started:
        time.sleep(0.01)
    starting.release()
    gc.freeze()
    gc.enable()
    try:
        print(port, file=answers, flush=True)
        is_dismissed.wait()
        wait_for_guests(port)
    finally:
        server.should_exit = True


if __name__ == "__main__":
    main(int(sys.argv[1]))
    os._exit(0)  # the server has closed its database, and taking Python apart is slow
