"""Picking: `picker` holds the actions, `files` the picks and their history, `grids` where they lie."""
