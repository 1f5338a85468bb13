"""Exports, until they are merged into the package."""

__all__: list[str] = []
