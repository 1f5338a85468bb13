"""Arguments as the driver takes them."""

from struct import pack

__all__ = ["pack"]
