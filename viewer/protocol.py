"""Where the viewer listens, and the client's half of a conversation; docs/viewer.md has the format.

The client must start quickly, so this imports as little as it can.
"""

import _socket
import json
import os
import time

from viewer import ViewerError

__all__ = ["request"]

REQUEST_LIMIT = 1 << 16
# A viewer started in the line before needs a moment to bind its socket.
_PATIENCE = 1.0


def socket_path() -> str:
    """S2GOV_SOCKET, or else a path that is private to the user."""
    if path := os.environ.get("S2GOV_SOCKET"):
        return os.path.abspath(path)
    runtime = os.environ.get("XDG_RUNTIME_DIR", "")
    if os.path.isdir(runtime):
        return os.path.join(runtime, "s2gov", "viewer.sock")
    return f"/tmp/s2gov-{os.getuid()}/viewer.sock"


def _connect() -> _socket.socket:
    """A connection to the viewer."""
    path, deadline = socket_path(), time.monotonic() + _PATIENCE
    while True:
        connection = _socket.socket(_socket.AF_UNIX, _socket.SOCK_STREAM)
        try:
            if os.stat(path).st_uid != os.getuid():
                raise ViewerError(f"{path} belongs to another user; set S2GOV_SOCKET")
            connection.connect(path)
            return connection
        except OSError as error:
            connection.close()
            if time.monotonic() >= deadline:
                raise ViewerError(
                    f"no viewer is listening at {path}; start one with: S2GoViewer detach=y"
                ) from error
        time.sleep(0.02)


def request(command: str, arguments: list[str]) -> dict:
    """Send one request, and return the reply once the command has taken effect."""
    message = {"command": command, "arguments": arguments, "directory": os.getcwd()}
    line = json.dumps(message).encode() + b"\n"
    if len(line) > REQUEST_LIMIT:
        raise ViewerError(f"the request is over the limit of {REQUEST_LIMIT} bytes")
    connection = _connect()
    reply = b""
    try:
        connection.sendall(line)
        while not reply.endswith(b"\n") and (part := connection.recv(1 << 16)):
            reply += part
        return dict(json.loads(reply))
    except (OSError, ValueError) as error:
        raise ViewerError("the viewer closed before it replied") from error
    finally:
        connection.close()
