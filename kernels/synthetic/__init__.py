"""Generated earths and shapes, for tutorials and for studies with a known truth."""

from kernels.synthetic._perturbations import add_thin_layers, perturb_field
from kernels.synthetic._sandbox import Sandbox, sandbox
from kernels.synthetic._shapes import circle, sphere
from kernels.synthetic._trial import trial_section

__all__ = ["Sandbox", "add_thin_layers", "circle", "perturb_field", "sandbox", "sphere"]
