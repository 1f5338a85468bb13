"""Kirchhoff imaging."""

__all__: list[str] = []
