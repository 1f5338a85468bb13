"""The one rule for data files: none is replaced or deleted while another header needs it.

A header whose usual `a.dt` is needed elsewhere gets `a~2.dt`, `a~3.dt` and so on. Each write takes
the first of these names that nobody needs and deletes the other unneeded ones, so none pile up.
"""

import contextlib
import fcntl
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

from rsf.datafile import folder_tag, home_link, is_intact, locate, usual_data_path
from rsf.dependents import find_dependents, peek_header
from rsf.errors import DataError, ParameterError, warn
from rsf.header import Header

_NUMBERED = re.compile(r"~\d+\.dt$")


@contextlib.contextmanager
def claiming(header_path: str, folder: str) -> Iterator[str]:
    """The path, in `folder`, for a header's new samples. The block must put both in place."""
    header_path = os.path.realpath(header_path)
    previous = _previous_samples(header_path)
    with _locked([folder, *map(os.path.dirname, previous)]):
        usual = usual_data_path(header_path)
        family = _family(usual)
        old = {path for path in (*family, *previous) if _is_plain_data(path)}
        if _has_other_names(header_path):
            old -= set(previous)
        homes = [os.path.dirname(header_path), *_homes(old)]
        needed = find_dependents(old, homes, [header_path], thorough=False)
        spare = old - set(needed)
        names = (usual if k == 1 else _numbered(usual, k) for k in count(1))
        chosen = next(path for path in names if path in spare or not os.path.lexists(path))
        if usual in needed and not needed[usual].header.seal:
            # Whoever typed that header may expect it to follow the new samples.
            warn(
                f"{_shown(usual)} is kept for {_shown(needed[usual].path)}; "
                f"the new samples are in {_shown(chosen)}"
            )
        yield chosen
        for path in spare - {chosen}:
            with contextlib.suppress(OSError):
                _delete([path])


def remove_headers(headers: Mapping[str, Header | None]) -> None:
    """Remove the headers, and those of their data files that are theirs and serve no other."""
    samples = {
        path: data
        for path, header in headers.items()
        if header is not None and (data := _own_samples(path, header))
    }
    leaving = {os.path.realpath(path) for path in headers if not os.path.islink(path)}
    homes = [*map(os.path.dirname, leaving), *_homes(samples.values())]
    homes += [folder for path in samples for folder in _madagascar_homes(path)]
    with _locked(map(os.path.dirname, samples.values())):
        needed = find_dependents(set(samples.values()), homes, leaving, thorough=True)
        kept = {data: f"{_shown(each.path)} needs it" for data, each in needed.items()}
        # Headers go first: an interruption may leave spare samples, but no header without its own.
        for path in headers:
            if path in samples and _has_other_names(path):
                kept.setdefault(samples[path], f"{path} has another hard link")
            elif path in samples and samples[path] not in needed:
                kept.pop(samples[path], None)
            os.unlink(path)
        _delete(set(samples.values()) - set(kept))
    for data, reason in kept.items():
        warn(f"{_shown(data)} is left, since {reason}")


def refuse_needed(path: str) -> None:
    """Refuse to put a result in the place of some header's samples."""
    real = os.path.realpath(path)
    if os.path.isfile(real) and os.path.getsize(real) and peek_header(real) is None:
        for each in find_dependents([real], _homes([real]), (), thorough=False).values():
            raise ParameterError(
                f"writing {path} would destroy the samples of {_shown(each.path)}; use another name"
            )


def _delete(data_paths: Iterable[str]) -> None:
    """Delete data files and, with the last of a family under DATAPATH, its link."""
    linked = set()
    for path in data_paths:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)
        if os.path.islink(home_link(_usual(path))):
            linked.add(_usual(path))
    for folder in set(map(os.path.dirname, linked)):
        linked -= {os.path.join(folder, _usual(name)) for name in os.listdir(folder)}
    for usual in linked:
        os.unlink(home_link(usual))


def _own_samples(path: str, header: Header) -> str | None:
    """The real path of the data file, if it is one that goes with this header."""
    if header.source in (None, "stdin") or os.path.islink(path):
        return None
    data = _intact_samples(path, header)
    if data is None:
        warn(f"the samples of {path} are already gone")
    elif os.path.islink(data) or not _was_made_for(path, header, data):
        warn(f"{_shown(data)} is left: {path} points at it, but it is not known to be its own")
    else:
        return os.path.realpath(data)
    return None


def _intact_samples(path: str, header: Header) -> str | None:
    try:
        located = locate(header, path, path)
    except DataError:
        return None
    return located.path if located.verified or is_intact(located.path, header) else None


def _was_made_for(header_path: str, header: Header, data_path: str) -> bool:
    real, data = os.path.realpath(header_path), os.path.realpath(data_path)
    if data in (os.path.splitext(real)[0] + ".dt", f"{real}.dt"):
        return True
    if header.seal:
        # Under DATAPATH, only the link says where the original of a copied header might be.
        stored = os.path.islink(home_link(_usual(data))) or _is_named_for_folder(data, real)
        return data.endswith(".dt") and (header.seal.get("sigma_beside") == "y" or stored)
    # Madagascar's names: the header's own and @, or else the program's and six random characters.
    name, program = os.path.basename(data), "".join(header.history[-1:])
    if name.endswith(f"{os.path.basename(real)}@"):
        return True
    return program.startswith("sf") and (name.endswith("@") or name[:-6].endswith(program))


def _is_named_for_folder(data_path: str, header_path: str) -> bool:
    return _usual(data_path).endswith(f".{folder_tag(os.path.dirname(header_path))}.dt")


def _previous_samples(header_path: str) -> list[str]:
    """The data file, if it is ours, of a header that is about to be replaced."""
    header = peek_header(header_path)
    if header is None or not header.seal or header.source == "stdin":
        return []
    with contextlib.suppress(OSError):
        data = _intact_samples(header_path, header)
        if data and not os.path.islink(data) and _was_made_for(header_path, header, data):
            return [os.path.realpath(data)]
    return []


def _numbered(usual: str, number: int) -> str:
    return f"{usual.removesuffix('.dt')}~{number}.dt"


def _usual(data_path: str) -> str:
    return _NUMBERED.sub(".dt", data_path)


def _family(usual: str) -> list[str]:
    """`a.dt` and its numbered namesakes. A new name is spared the listing of its folder."""
    if not any(map(os.path.lexists, (usual, _numbered(usual, 2)))):
        return []
    folder, name = os.path.split(usual)
    try:
        numbered = [each for each in os.listdir(folder) if "~" in each and _usual(each) == name]
    except OSError:
        numbered = []
    return [usual, *(os.path.join(folder, each) for each in numbered)]


def _is_plain_data(path: str) -> bool:
    return os.path.isfile(path) and not os.path.islink(path) and peek_header(path) is None


def _has_other_names(path: str) -> bool:
    return os.path.exists(path) and os.stat(path).st_nlink > 1


def _homes(data_paths: Iterable[str]) -> list[str]:
    links = {home_link(_usual(path)) for path in data_paths}
    return [os.readlink(link) for link in links if os.path.islink(link)]


def _madagascar_homes(header_path: str) -> list[str]:
    """Where Madagascar may have written a header: its banner gives the end of that folder's path."""
    with open(header_path, "rb") as file:
        banners = re.findall(rb"\tsf\w+\t([^\t\n]+):\t", file.read())
    if not banners:
        return []
    parts = os.path.realpath(header_path).split(os.sep)
    above = (os.sep.join(parts[:k]) or os.sep for k in range(1, len(parts)))
    guesses = (os.path.join(folder, os.fsdecode(banners[-1])) for folder in above)
    return [os.path.realpath(each) for each in guesses if os.path.isdir(each)]


def _shown(path: str) -> str:
    return min(path, os.path.relpath(path), key=len)


@contextlib.contextmanager
def _locked(folders: Iterable[str]) -> Iterator[None]:
    """Keep other commands from naming or deleting data files here, where the disk has locks."""
    with contextlib.ExitStack() as stack:
        # One order for all, so that no two commands wait for each other.
        for folder in sorted(set(folders)):
            with contextlib.suppress(OSError):
                stack.enter_context(_lock_file(os.path.join(folder, ".sigma-lock")))
        yield


@contextlib.contextmanager
def _lock_file(path: str) -> Iterator[None]:
    while True:
        # Another user's lock can only be read, which is enough on a local disk.
        foreign = os.path.exists(path) and not os.access(path, os.W_OK)
        access = os.O_RDONLY if foreign else os.O_RDWR
        descriptor = os.open(path, access | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            with contextlib.suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            # The holder deletes the file, so whoever waited for it must start again.
            if _is_at(descriptor, path):
                try:
                    yield
                finally:
                    with contextlib.suppress(OSError):
                        os.unlink(path)
                return
        finally:
            os.close(descriptor)


def _is_at(descriptor: int, path: str) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False
