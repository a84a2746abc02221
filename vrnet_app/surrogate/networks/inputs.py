"""What a network is given."""

from functools import cache
from typing import NamedTuple

import numpy as np
from torch import Tensor

from vrnet_app.mechanics.arrays import Array, Floats, like, namespace
from vrnet_app.mechanics.bounds import two_phase_fractions
from vrnet_app.mechanics.isotropy import isotropic_stiffness


class Inputs(NamedTuple):
    """A batch of cells. Each trunk reads the parts that it needs."""

    image: Tensor
    """(n, H, W) float32, from 0 in phase 0 to 1 in phase 1."""
    moduli: Tensor
    """(n, 2, 2): K and G of each phase, in units of the larger G. Or (n, 2, 1): conductivities, in
    units of the larger. Results have its precision."""
    c0: Tensor
    """(n,) the fraction of phase 0, which sets the bounds."""
    tau: Tensor | None = None
    amplitudes: Tensor | None = None
    """(n, 11, 11)."""

    def bounds(self) -> tuple[Tensor, Tensor]:
        """The Voigt and the Reuss bound, each (n, m, m)."""
        return bounds(self.moduli, self.c0.to(self.moduli.dtype), 2)


class VolumeInputs(NamedTuple):
    """A batch of volumes, as a 3D trunk's `describe` sees them."""

    features: Tensor
    """(n, f)."""
    moduli: Tensor
    """(n, 2, 2): K and G of each phase, in units of K0 as in the paper."""
    c0: Tensor

    def bounds(self) -> tuple[Tensor, Tensor]:
        """The Voigt and the Reuss bound, each (n, 6, 6)."""
        return bounds(self.moduli, self.c0.to(self.moduli.dtype), 3)


@cache
def _unit_tensors(count: int, dimension: int) -> Floats:
    """(count, m, m): those of a unit conductivity, or of a unit K and a unit G."""
    if count == 1:
        return np.eye(dimension)[None]
    return isotropic_stiffness(np.array([1, 0]), np.array([0, 1]), dimension * (dimension + 1) // 2)


def phase_tensors(moduli: Array, dimension: int) -> Array:
    """The isotropic tensors (..., m, m) of K and G (..., 2), or of a conductivity (..., 1)."""
    units = like(_unit_tensors(moduli.shape[-1], dimension), moduli)
    return (moduli[..., None, None] * units).sum(-3)


def bounds(moduli: Array, c0: Array, dimension: int) -> tuple[Array, Array]:
    """The Voigt and the Reuss bound (n, m, m). Isotropic phases mix one modulus at a time."""
    shares = two_phase_fractions(c0)[..., None]
    means = namespace(c0).stack([(shares * moduli).sum(-2), 1 / (shares / moduli).sum(-2)])
    voigt, reuss = phase_tensors(means, dimension)
    return voigt, reuss
