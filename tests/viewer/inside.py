"""The viewer's requests in this process, on a scene that is never rendered."""

import numpy as np
from vtkmodules.vtkRenderingCore import vtkRenderer

from rsf import Axis, Cube
from sigma_cli.serving import handle
from viewer.picking.picker import Picker
from viewer.scene import Scene
from viewer.watching import Watcher


class Headless:
    def __init__(self, folder):
        self.folder, self.scene = folder, Scene(vtkRenderer())
        self.picker, self.watcher = Picker(self.scene), Watcher(self.scene)

    def render(self):
        self.picker.refresh()

    def prompt(self):
        return self.picker.prompt()

    def __call__(self, lines, status=0):
        """The last of these requests' output and messages; it must end with this status."""
        for line in lines.split(";"):
            name, *words = line.split()
            reply = handle(self, name, words, str(self.folder))
            assert reply["status"] == (status if lines.endswith(line) else 0), (line, reply)
        return "\n".join([reply["output"], *reply["messages"]]).strip()


def level(x, top):
    """A dipping horizon, which a fault at x = 600 throws down."""
    return top + 0.05 * x + 30 * (x > 600)


def layered(lines=0):
    """1,000 x 500 m, with peaks on the horizons that start at 152 and 302 m."""
    x, z = np.meshgrid(10.0 * np.arange(101), 5.0 * np.arange(101), indexing="ij")
    phases = [(np.pi * (z - level(x, top)) / 60) ** 2 for top in (152, 302)]
    data = sum((1 - 2 * phase) * np.exp(-phase) for phase in phases).astype(np.float32)
    axes = Axis(101, 0, 10, "x", "m"), Axis(101, 0, 5, "depth", "m")
    if lines:
        return Cube(np.tile(data.T, (lines, 1, 1)), (*axes, Axis(lines, 0, 20, "y", "m")))
    return Cube(data.T.copy(), axes)
