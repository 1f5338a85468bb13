"""Progress bars on a terminal, and silence elsewhere."""

import sys
from collections.abc import Callable
from typing import Any

_bars: dict[str, Any] = {}


def progress_bar() -> Callable[[str, int, int], None] | None:
    """A callback for `Execution`, or None when stderr is not a terminal."""
    return _update if sys.stderr.isatty() else None


def _update(what: str, done: int, total: int) -> None:
    from tqdm import tqdm

    if what not in _bars:
        layout = "{desc} {bar} {n_fmt}/{total_fmt} [{elapsed}<{remaining}]"
        _bars[what] = tqdm(desc=what, total=total, leave=False, delay=0.3, bar_format=layout)
    _bars[what].update(done - _bars[what].n)
    if done >= total:
        _bars.pop(what).close()


def say(message: str) -> None:
    """Print a line on stderr, clear of any bar."""
    for bar in _bars.values():
        bar.clear()
    print(message, file=sys.stderr, flush=True)


def close_bars() -> None:
    """Remove the bars of work that was cut short."""
    while _bars:
        _bars.popitem()[1].close()
