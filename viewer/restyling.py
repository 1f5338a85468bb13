"""Change how objects look, and say so when that does nothing to the picture."""

from collections.abc import Iterable, Sequence
from typing import Any

from rsf import warn
from viewer.items import Item, Shapes
from viewer.scene import Scene
from viewer.volumes import Volume


def no_effect(reason: str) -> None:
    warn(f"no effect: {reason}")


def listed(items: Iterable[Item]) -> str:
    first, *rest = items
    return first.address + f" (like {len(rest)} more)" * bool(rest)


def restyle(scene: Scene, items: Sequence[Item], **changes: Any) -> None:
    """Of several objects that a wildcard matches, it is enough that one shows the change."""
    suited = [item for item in items if not why_unsuited(item, changes)]
    changed = [item for item in suited if any(vars(item.style)[k] != changes[k] for k in changes)]
    for item in items:
        # A colormap waits for the day that its object is coloured by values.
        if item in suited or not {"colours", "by", "wiggles", "fade"} & set(changes):
            vars(item.style).update(changes)
    scene.redraw(changed)
    if not suited:
        no_effect(why_unsuited(items[0], changes))
    else:
        report(scene, suited, changed)


def report(scene: Scene, items: Sequence[Item], changed: Sequence[Item]) -> None:
    """Say if none of these objects was changed, or none of those can be seen."""
    if not changed:
        no_effect(f"{listed(items)} is so already")
    elif all(reasons := [scene.why_unseen(item) for item in changed]):
        warn(f"no effect on the picture yet: {reasons[0]}; Show brings it forward")


def why_unsuited(item: Item, changes: dict[str, Any]) -> str:
    """Why these parts of a style mean nothing to an object; empty if they do."""
    keys, grid = set(changes), isinstance(item, Volume)
    if keys & {"wiggles", "fade"} and not grid:
        return f"{item.address} is no section or cube"
    if keys & {"colormap", "limits", "percentile"} and not item.values.size:
        cure = "; SetColor gives it a colour, or colours it by=depth" * isinstance(item, Shapes)
        return f"{item.address} has no values to colour{cure}"
    if isinstance(item, Volume):
        if "colormap" in keys and item.style.wiggles and item.is_flat:
            return f"{item.address} is drawn as wiggles; SetWiggle wiggle=n ends that"
        if changes.get("percentile") and not changes.get("limits") and item.formations:
            return f"{item.address} is coloured by formation"
    if changes.get("by") and not isinstance(item, Shapes):
        return f"by= colours points, curves and surfaces, and {item.address} is none"
    if "colours" in keys and not item.has_one_colour:
        return f"{item.address} takes no single colour" + "; see SetColormap" * grid
    return ""
