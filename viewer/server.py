"""The viewer's socket. It never blocks on a client, and runs requests one by one in its caller's thread."""

import contextlib
import fcntl
import json
import os
import selectors
import socket
import stat
import time
from collections.abc import Callable
from dataclasses import dataclass

from viewer import ViewerError
from viewer.protocol import REQUEST_LIMIT

# A request's command, arguments and directory, to its reply.
Handler = Callable[[str, list[str], str], dict]

_SILENCE_SECONDS = 10
_MOST_CLIENTS = 128


@dataclass
class _Client:
    deadline: float
    received: bytes = b""
    reply: bytes = b""


class Server:
    """Listens at `path`, replacing a stale socket there and refusing a live one."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._listener = _listen(path)
        self._identity = os.stat(path)
        self._clients: dict[socket.socket, _Client] = {}
        self._selector = selectors.PollSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)

    def unlink(self) -> None:
        """Remove the socket, unless another viewer has since taken its path."""
        with contextlib.suppress(OSError):
            if os.path.samestat(os.stat(self.path), self._identity):
                os.unlink(self.path)

    def poll(self, handler: Handler, timeout: float) -> None:
        """Serve whatever is ready within `timeout` seconds."""
        ready = [key.fileobj for key, _ in self._selector.select(timeout)]
        now = time.monotonic()
        for connection, client in list(self._clients.items()):
            try:
                if connection in ready:
                    self._serve(connection, client, handler)
                elif now > client.deadline:
                    self._drop(connection)
            except BlockingIOError:
                continue
            except OSError:
                self._drop(connection)
        if self._listener in ready:
            self._accept()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            connection, _ = self._listener.accept()
            connection.setblocking(False)
            if len(self._clients) >= _MOST_CLIENTS:
                self._drop(next(iter(self._clients)))
            self._clients[connection] = _Client(time.monotonic() + _SILENCE_SECONDS)
            self._selector.register(connection, selectors.EVENT_READ)

    def _serve(self, connection: socket.socket, client: _Client, handler: Handler) -> None:
        if not client.reply:
            part = connection.recv(REQUEST_LIMIT + 1)
            client.received += part
            line, ended, _ = client.received.partition(b"\n")
            if part and not ended and len(line) < REQUEST_LIMIT:
                return
            client.reply = json.dumps(_answer(line, handler)).encode() + b"\n"
            client.deadline = time.monotonic() + _SILENCE_SECONDS
            self._selector.modify(connection, selectors.EVENT_WRITE)
        client.reply = client.reply[connection.send(client.reply) :]
        if not client.reply:
            self._drop(connection)

    def _drop(self, connection: socket.socket) -> None:
        del self._clients[connection]
        self._selector.unregister(connection)
        connection.close()


def _answer(line: bytes, handler: Handler) -> dict:
    def refusal(reason: str) -> dict:
        return {"status": 2, "output": "", "messages": [reason]}

    if len(line) >= REQUEST_LIMIT:
        return refusal(f"the request is over the limit of {REQUEST_LIMIT} bytes")
    try:
        request = json.loads(line)
    except (ValueError, RecursionError):
        return refusal("the request is not a line of JSON")
    fields = request if isinstance(request, dict) else {}
    command, arguments = fields.get("command"), fields.get("arguments", [])
    directory = fields.get("directory", "/")
    if not isinstance(arguments, list) or not all(
        isinstance(text, str) and "\0" not in text for text in (command, directory, *arguments)
    ):
        return refusal(
            'a request is {"command": TEXT, "arguments": [TEXT, ...], "directory": TEXT}'
        )
    return handler(str(command), arguments, directory)


def _listen(path: str) -> socket.socket:
    if len(os.fsencode(path)) > 103:
        raise ViewerError(f"{path} is too long for a socket; set S2GOV_SOCKET to a shorter path")
    folder = os.path.dirname(path)
    if not os.environ.get("S2GOV_SOCKET"):
        os.makedirs(folder, 0o700, exist_ok=True)
        status = os.lstat(folder)
        if status.st_uid != os.getuid() or status.st_mode & 0o077:
            raise ViewerError(f"{folder} is not private to you; remove it, or set S2GOV_SOCKET")
    listener = socket.socket(socket.AF_UNIX)
    lock, mask = os.open(folder, os.O_RDONLY), os.umask(0o177)
    try:
        # Two viewers that start together must not both find the socket stale.
        with contextlib.suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        _remove_stale(path)
        listener.bind(path)
        listener.listen(_MOST_CLIENTS)
    finally:
        os.umask(mask)
        os.close(lock)
    listener.setblocking(False)
    return listener


def _remove_stale(path: str) -> None:
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(os.lstat(path).st_mode):
        raise ViewerError(f"{path} exists and is no socket; set S2GOV_SOCKET to another path")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        try:
            probe.connect(path)
        except ConnectionRefusedError:
            os.unlink(path)
            return
        except BlockingIOError:
            pass
    raise ViewerError(
        f"a viewer is already listening at {path}; use it, end it with S2GoV Quit, "
        "or set S2GOV_SOCKET for a second one"
    )
