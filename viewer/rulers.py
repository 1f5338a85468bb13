"""Axes that stay in view.

They run along the edges of a box: the frame's own, or the largest part of it that the view holds. So
a zoomed section has them at the view's edge, and in three dimensions each tick still marks a true place.
"""

import itertools
from dataclasses import replace

import numpy as np
from matplotlib.ticker import MaxNLocator

from viewer.camera import Camera
from viewer.canvas import CHARACTER, FONT, Label, Sketch
from viewer.frame import Frame, box_corners

# In pixels: an axis shorter than this is seen end on; and a tick's length.
_SHORTEST, _TICK = 40, 5


def ticks(low: float, high: float, count: int) -> np.ndarray:
    values = np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high))
    slack = 1e-6 * (high - low)
    values[np.abs(values) < slack] = 0
    return values[(values >= low - slack) & (values <= high + slack)]


def draw_axes(sketch: Sketch, frame: Frame, camera: Camera) -> None:
    if (box := _visible_box(frame, camera)) is None:
        return
    ends = np.sort(box / frame.scale + frame.origin, axis=0)
    corners = camera.to_pixels(frame.to_picture(box_corners(*ends)))
    lengths = np.linalg.norm(corners[[1, 2, 4]] - corners[0], axis=1)
    # The whole box is drawn among the objects, where it cannot cross marks that lie on it.
    is_cut = not np.array_equal(box, _whole(frame))
    sketch.lines_cross_data = is_cut and lengths.min() >= 1
    # The vertical first: where two axes meet, its tick is the one that stays.
    for way in (2, 0, 1):
        if lengths[way] >= _SHORTEST:
            edges = corners[[(k, k | 1 << way) for k in range(8) if not k & 1 << way]]
            edge = _draw_axis(sketch, frame, way, edges, ends[:, way] / frame.spacings[way])
            if is_cut:
                sketch.lines += [edge] if sketch.lines_cross_data else list(edges)


def _whole(frame: Frame) -> np.ndarray:
    return np.sort(frame.corners()[[0, 7]], axis=0)


def _visible_box(frame: Frame, camera: Camera) -> np.ndarray | None:
    """Its low and high corner, in the picture; None if the middle of what is nearest is out of sight."""
    whole, area = _whole(frame), camera.axes_area(*camera.angles())
    origin = camera.to_pixels(np.zeros(3))
    projection = (camera.to_pixels(np.eye(3)) - origin).T
    projection[np.abs(projection) < 1e-9 * np.abs(projection).max()] = 0

    def room(box: np.ndarray) -> np.ndarray:
        """The pixels that it leaves on the area's low sides, and on its high ones."""
        middle = origin + projection @ box.mean(axis=0)
        half = np.abs(projection) @ (box[1] - box[0]) / 2
        return np.array([middle - half - area[0], area[1] - middle - half])

    if room(whole).min() >= 0:
        return whole
    centre, inverse = np.zeros(3), np.linalg.pinv(projection)
    for _ in range(30):
        centre = (centre + inverse @ (area.mean(axis=0) - origin - projection @ centre)).clip(
            *whole
        )
    box, size = np.array([centre, centre]), 0.0
    if room(box).min() < 0:
        return None
    for step in 0.5 ** np.arange(1, 30):
        larger = (centre + np.outer([-1, 1], (size + step) * (whole[1] - whole[0]))).clip(*whole)
        if room(larger).min() >= 0:
            box, size = larger, size + step
    for way, (side, sign) in itertools.product(range(3), enumerate((-1, 1))):
        rates = np.outer([-sign, sign], projection[:, way])
        free = (room(box).clip(0)[rates > 0] / rates[rates > 0]).min(initial=np.inf)
        box[side, way] += sign * min(free, abs(whole[side, way] - box[side, way]))
    return box


def _draw_axis(
    sketch: Sketch, frame: Frame, way: int, edges: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """Along that of four parallel `edges` which is on the outline, below or else to the left; returns it."""
    along = edges[0, 1] - edges[0, 0]
    length, (low, high) = float(np.linalg.norm(along)), ends
    outward = np.array([along[1], -along[0]]) / length
    outward *= -np.sign(outward[1] if abs(outward[1]) > 0.2 else outward[0])
    start = edges[np.argmax(edges[:, 0] @ outward), 0]
    widest = CHARACTER * max(len(f"{value:.12g}") for value in ticks(low, high, 10)) + 30
    apart = ([widest, 45] / np.maximum(np.abs(along / length), 1e-6)).min()
    count = min(max(int(length / max(apart, 45)), 3 if length > 100 else 2), 40)
    marks = frame.marks[way] or [(value, f"{value:.12g}") for value in ticks(low, high, count)]
    reach = 0.0
    for value, text in marks:
        if -1e-6 <= (share := (value - low) / (high - low)) <= 1 + 1e-6:
            foot = start + along * share
            half = float(np.abs(outward) @ Label(text, foot).half)
            reach = max(reach, 2 * half + 8)
            sketch.lines.append([foot, foot + _TICK * outward])
            label = Label(text, foot + outward * (half + 8), backed=True)
            if frame.marks[way]:
                # A track cannot do without its name, so that shrinks to the track's width.
                fit = length / (high - low) / (2 * label.half[0])
                sketch.labels.append(replace(label, size=int(FONT * np.clip(fit, 0.6, 1))))
            else:
                sketch.write(label)
    upright = bool(abs(outward[0]) > 0.9)
    half = abs(outward[0]) * Label(frame.titles[way], start).half[0] * (not upright)
    place = start + along / 2 + outward * (reach + half + FONT)
    title = Label(frame.titles[way], place, upright, backed=True)
    sketch.labels.append(replace(title, place=np.maximum(place, title.half)))
    return np.array([start, start + along])
