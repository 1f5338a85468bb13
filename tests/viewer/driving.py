"""A real viewer process, driven through the real client, and judged by its pixels."""

import subprocess
import time

import numpy as np
from PIL import Image

from rsf import Axis, Cube
from tests.builders import model

RED, BLUE, WHITE, MAGENTA = (255, 0, 0), (0, 0, 255), (255, 255, 255), (255, 0, 255)
SIZE = "size=640,420"


def marked(origin=(0, 0), depth_first=False):
    """600 x 400 m of zeros, with +1 deep on the left and -1 shallow on the right."""
    values = np.zeros((61, 41), np.float32)
    values[8:13, 28:33], values[38:43, 8:13] = 1, -1
    return model(values, origin=origin, depth_first=depth_first)


def halves():
    """A cube that is -1 in its front half and +1 behind."""
    data = np.ones((20, 10, 30), np.float32)
    data[:10] = -1
    return Cube(data, (Axis(30, 0, 10, "x"), Axis(10, 0, 20, "z"), Axis(20, 0, 10, "y")))


def picture(shell, commands=""):
    lines = [f"S2GoV {command}" for command in commands.split(";") if command.strip()]
    shell("\n".join([*lines, "S2GoV Screenshot shot.png"]))
    return np.asarray(Image.open(shell.folder / "shot.png").convert("RGB"), int)


def where(pixels, colour):
    """Rows and columns of a colour, left of the colour bar."""
    return np.argwhere(np.abs(pixels[:, :560] - colour).max(axis=2) < 12)


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def start(shell, *words):
    process = subprocess.Popen(
        ["S2GoViewer", SIZE, *words], env=shell.environment, stderr=subprocess.PIPE
    )
    until(lambda: shell.run("S2GoV List").returncode == 0)
    return process
