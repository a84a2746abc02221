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
        return bounds(self.moduli, self.c0, 3)


class VolumeInputs(NamedTuple):
    """A batch of volumes, as a 3D trunk's `describe` sees them."""

    features: Tensor
    """(n, f)."""
    moduli: Tensor
    """(n, 2, 2): K and G of each phase, in units of K0 as in the paper."""
    c0: Tensor

    def bounds(self) -> tuple[Tensor, Tensor]:
        """The Voigt and the Reuss bound, each (n, 6, 6)."""
        return bounds(self.moduli, self.c0, 6)


def bounds(moduli: Tensor, c0: Tensor, size: int) -> tuple[Tensor, Tensor]:
    """The Voigt and the Reuss bound (n, size, size) of moduli (n, 2, 2)."""
    return voigt_reuss(isotropic_stiffness(moduli[..., 0], moduli[..., 1], size), c0)
