"""SIGMA's pictures: the viewer, and static plots.

Public are `viewer.plots.plot`, `viewer.protocol.request` and `ViewerError`. Importing this package
loads nothing else, since the viewer's client must start quickly.
"""


class ViewerError(Exception):
    """The viewer cannot be started or reached."""


__all__ = ["ViewerError"]
