"""Arrays of picks: how two differ, where a new pick goes, and joining two people's edits."""

import numpy as np

from rsf.formats.tables.picks import Kind, chains


def difference(old: np.ndarray, new: np.ndarray) -> tuple[list[int], list[int]]:
    """The ids of the old picks that went or changed; and the places of the new that came or changed."""
    _, before, after = np.intersect1d(old["id"], new["id"], True, return_indices=True)
    same = (old["point"][before] == new["point"][after]).all(axis=1)
    same &= old["tracked"][before] == new["tracked"][after]
    gone, came = np.ones(len(old), bool), np.ones(len(new), bool)
    gone[before[same]] = came[after[same]] = False
    return old["id"][gone].tolist(), np.flatnonzero(came).tolist()


def with_added(picks: np.ndarray, added: np.ndarray) -> np.ndarray:
    """New picks follow the last of their horizon."""
    for members in chains(added):
        own = np.flatnonzero(picks["name"] == added["name"][members[0]])
        end = own[-1] + 1 if own.size else len(picks)
        picks = np.concatenate([picks[:end], added[members], picks[end:]])
    return picks


def with_vertex(picks: np.ndarray, pick: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """A fault's new point goes where it lengthens its curve least, with distances times `scale`."""
    own = np.flatnonzero((picks["name"] == pick["name"][0]) & (picks["stick"] == pick["stick"][0]))
    if not own.size:
        return with_added(picks, pick)
    points = (picks["point"][own] - pick["point"]) * scale
    reach, steps = np.linalg.norm(points, axis=1), np.linalg.norm(np.diff(points, axis=0), axis=1)
    costs = np.concatenate([reach[:1], reach[:-1] + reach[1:] - steps, reach[-1:]])
    gap = len(own) - int(costs[::-1].argmin())
    return np.insert(picks, own[gap - 1] + 1 if gap else own[0], pick)


def merged(
    saved: np.ndarray, ours: np.ndarray, theirs: np.ndarray, next_id: int, kind: Kind
) -> np.ndarray:
    """Their picks, with what turned `saved` into `ours`. Where both picked one trace, ours counts."""

    def keys(picks: np.ndarray) -> list[tuple]:
        places = picks["point"] if kind == "faults" else picks["point"][:, :-1]
        # The shift keeps round coordinates off the edges between two keys.
        rounded = np.floor(places * 1000 + 0.37).tolist()
        return [(name, *place) for name, place in zip(picks["name"], rounded, strict=True)]

    found = {key: k for k, key in enumerate(keys(theirs))}
    gone, places = difference(saved, ours)
    edited = saved[np.isin(saved["id"], gone)]
    origins = dict(zip(edited["id"], map(found.get, keys(edited)), strict=True))
    result, kept, fresh = theirs.copy(), np.ones(len(theirs), bool), []
    kept[[k for k in origins.values() if k is not None]] = False
    for place, key in zip(places, keys(ours[places]), strict=True):
        match = origins.get(ours["id"][place])
        if (match := found.get(key) if match is None else match) is None:
            fresh.append(place)
        else:
            kept[match] = True
            result["point"][match] = ours["point"][place]
            result["tracked"][match] = ours["tracked"][place]
    result, added = result[kept], ours[fresh]
    added["id"] = next_id + np.arange(len(added))
    if kind != "faults":
        return with_added(result, added)
    for members in chains(added):
        name, stick = added["name"][members[0]], added["stick"][members[0]]
        is_ours = not ((saved["name"] == name) & (saved["stick"] == stick)).any()
        if is_ours:
            # Both may have given the next free number to a new fault, or to a new stick.
            field = "stick" if added["point"].shape[1] == 3 else "name"
            if ((result["name"] == name) & (result["stick"] == stick)).any():
                added[field][members] = next_name(np.concatenate([result[field], added[field]]))
            result = with_added(result, added[members])
        else:
            for k in members:
                result = with_vertex(result, added[k : k + 1], 1.0)
    return result


def next_name(names: np.ndarray) -> str:
    """The whole number after the highest of these."""
    numbers = [0.0]
    for name in set(names):
        try:
            numbers.append(float(name))
        except ValueError:
            continue
    return str(int(max(filter(np.isfinite, numbers))) + 1)
