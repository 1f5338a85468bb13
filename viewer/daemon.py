"""Start the viewer, and keep its window and its socket served by one thread."""

import os
import signal
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rsf import ParameterError, warn
from viewer import ViewerError
from viewer.protocol import socket_path
from viewer.server import Server

if TYPE_CHECKING:
    from viewer.window import Handler

_NO_OPENGL = (
    "the viewer could not start OpenGL; install Mesa (on Debian: libgl1 libegl1 libosmesa6), "
    "or try offscreen=y"
)
# How long the mouse may wait while the socket is listened to.
_WINDOW_SECONDS, _IDLE_SECONDS = 0.01, 0.25


def run_viewer(
    handler: "Handler",
    offscreen: bool,
    detach: bool,
    size: Sequence[int],
) -> None:
    """Serve until told to quit. With `detach`, return once a viewer in the background is ready."""
    if len(size) != 2 or min(size) < 200 or max(size) > 8000:
        raise ParameterError("size= takes a width and a height, from 200 to 8000 pixels")
    if not offscreen and sys.platform == "linux" and not os.environ.get("DISPLAY"):
        warn("there is no display, so rendering without a window")
        offscreen = True
    server = Server(socket_path())
    # Without OpenGL, VTK can abort its process; a second process is there to say why.
    listening, telling = os.pipe()
    child = os.fork()
    if bool(child) == detach:
        os.close(telling)
        if not os.read(listening, 1):
            server.unlink()
            raise ViewerError(_NO_OPENGL)
        return
    window = None
    try:
        if detach:
            os.setsid()
        signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))
        from viewer.window import Window

        window = Window(offscreen, size, handler)
        if detach:
            _leave_terminal()
        os.write(telling, b".")
        if child:
            os.waitpid(child, 0)

        def handle(command: str, arguments: list[str], directory: str) -> dict:
            reply = handler(window, command, arguments, directory)
            # The reply to Quit promises that a new viewer can start.
            if window.closed:
                server.unlink()
            return reply

        while not window.closed:
            busy = not window.offscreen or window.scene.animation is not None
            server.poll(handle, _WINDOW_SECONDS if busy else _IDLE_SECONDS)
            window.process_events()
    finally:
        try:
            # A signal, too, saves the picks.
            if window:
                window.close()
        finally:
            server.unlink()


def _leave_terminal() -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nowhere, descriptor)
