"""Structural models: stratigraphic fields, faults and layers."""

from kernels.structure._sandbox import Sandbox, sandbox

__all__ = ["Sandbox", "sandbox"]
