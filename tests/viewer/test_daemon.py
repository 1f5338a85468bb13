import os
import signal
import socket

from tests.viewer.driving import (
    picture,
    start,
)


def test_without_a_display_it_renders_offscreen_and_replaces_a_stale_socket(shell):
    shell.environment.pop("DISPLAY", None)
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(shell.environment["S2GOV_SOCKET"])
    process = start(shell)
    assert (picture(shell) == 255).all()
    process.send_signal(signal.SIGTERM)
    assert b"rendering without a window" in process.communicate(timeout=30)[1]
    assert not os.path.exists(shell.environment["S2GOV_SOCKET"])
