"""Pictures. Importing this package loads nothing: take `viewer.plots.plot` from its module."""
