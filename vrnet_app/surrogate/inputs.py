"""What a network is given."""

from typing import NamedTuple

from torch import Tensor

from vrnet_app.mechanics.bounds import voigt_reuss
from vrnet_app.mechanics.isotropy import isotropic_stiffness


class Inputs(NamedTuple):
    """A batch of cells. Each trunk reads the parts that it needs."""

    image: Tensor
    """(n, H, W) float32, from 0 in phase 0 to 1 in phase 1."""
    moduli: Tensor
    """(n, 2, 2): K and G of each phase, in units of the larger G. Results have its precision."""
    c0: Tensor
    """(n,) the fraction of phase 0, which sets the bounds."""
    tau: Tensor | None = None
    amplitudes: Tensor | None = None
    """(n, 11, 11)."""

    def bounds(self) -> tuple[Tensor, Tensor]:
        """The Voigt and the Reuss bound, each (n, 3, 3)."""
        K, G = self.moduli.unbind(-1)
        return voigt_reuss(isotropic_stiffness(K, G), self.c0)
