"""Kernels print nothing, so whoever wants to tell the user of a wait for the compiler listens here."""

from collections.abc import Callable

_listeners: list[Callable[[str], None]] = []


def on_compiling(listener: Callable[[str], None]) -> None:
    """Have `listener` called with a kernel's name whenever one is about to be compiled."""
    _listeners.append(listener)


def announce(name: str) -> None:
    for listener in _listeners:
        listener(name)
