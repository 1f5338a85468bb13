"""Progress bars on a terminal, and silence elsewhere."""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rsf import Stream

_bars: dict[str, Any] = {}


def progress_bar() -> Callable[[str, int, int], None] | None:
    """A callback for `Execution`, or None when stderr is not a terminal."""
    return _update if sys.stderr.isatty() else None


def _update(what: str, done: int, total: int) -> None:
    if what not in _bars:
        if done >= total:
            return
        from tqdm import tqdm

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


def followed(stream: "Stream", what: str) -> "Stream":
    """The stream, with a bar that counts its samples in percent."""
    report = progress_bar()
    if report is None:
        return stream
    total = math.prod(axis.n for axis in stream.axes)

    def blocks() -> Iterator[Any]:
        done = 0
        for block in stream.blocks:
            done += block.size
            report(what, 100 * done // total, 100)
            yield block

    return replace(stream, blocks=blocks())
