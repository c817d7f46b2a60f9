"""Start the app on the loopback address."""

import errno
import os
import socket
import webbrowser
from threading import Thread

import uvicorn

from ..core.errors import InputError
from ..core.vocabulary import argument
from .routes import application
from .workspace import Workspace

HOST = "127.0.0.1"


def listening(port: int) -> socket.socket:
    """A socket on the loopback address. Port 0 is any that is free."""
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    if os.name != "nt":  # So that it can start again at once. Windows would share the port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((HOST, port))
        listener.listen()
    except OSError as error:
        listener.close()
        other = f"choose another, as with {argument('port', port + 1 if port < 65535 else 8765)}."
        if error.errno == errno.EADDRINUSE:
            advice = f"If the app is running already, open http://{HOST}:{port}. Or {other}"
            raise InputError(f"port {port} is in use.", advice=advice) from None
        cause = f"port {port} cannot be used ({error.strerror})."
        raise InputError(cause, advice=other.capitalize()) from None
    return listener


def server_for(workspace: Workspace, port: int) -> uvicorn.Server:
    """The server, which has yet to run."""
    config = uvicorn.Config(
        application(workspace, port),
        log_level="warning",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    return uvicorn.Server(config)


def serve(source: str | None, port: int, opens_browser: bool) -> None:
    """Run the app until it is interrupted."""
    with listening(port) as listener:
        workspace, port = Workspace.resumed(source), listener.getsockname()[1]
        address = f"http://{HOST}:{port}"
        print(f"casevac is at {address}. Press Ctrl-C to stop it.", flush=True)
        print(f"Your edits are kept in {workspace.store.folder}.", flush=True)
        if opens_browser:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server_for(workspace, port).run([listener])
