"""A model is one trunk and one head, chosen by name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from torch import Tensor, nn

from vrnet_app.errors import InputError
from vrnet_app.mechanics.notation import dimension
from vrnet_app.mechanics.spectral import VoigtReussLayer
from vrnet_app.resources import shipped_models
from vrnet_app.surrogate.coarse import CoarseTrunk
from vrnet_app.surrogate.heads import CholeskyHead, Head, IsotropicHead, SpectralHead, VanillaHead
from vrnet_app.surrogate.inputs import Inputs, VolumeInputs
from vrnet_app.surrogate.paper import DescriptorTrunk, MorphologyTrunk, ResidualTrunk
from vrnet_app.surrogate.polarization import PolarizationTrunk


class Trunk(NamedTuple):
    build: Callable[..., Any]
    size: int
    """That of its stiffness matrix."""
    heads: tuple[str, ...]


_PAPER_HEADS = ("voigt-reuss", "cholesky", "vanilla")
TRUNKS = {
    "coarse": Trunk(CoarseTrunk, 3, ("spectral",)),
    "cnn": Trunk(ResidualTrunk, 3, _PAPER_HEADS),
    "descriptor": Trunk(DescriptorTrunk, 3, _PAPER_HEADS),
    "polarization": Trunk(PolarizationTrunk, 6, ("spectral",)),
    "morphology": Trunk(MorphologyTrunk, 6, (*_PAPER_HEADS, "isotropic")),
}
HEADS: dict[str, Callable[[int], Head]] = {
    "spectral": lambda size: SpectralHead(),
    "voigt-reuss": VoigtReussLayer,
    "cholesky": CholeskyHead,
    "vanilla": VanillaHead,
    "isotropic": IsotropicHead,
}


class Model(nn.Module):
    """A differentiable map from inputs to Mandel matrices (n, m, m), in the moduli's unit.

    `options` go to the trunk. `record` says how the weights were trained.
    """

    def __init__(
        self, trunk: str = "coarse", head: str | None = None, options: dict[str, Any] | None = None
    ) -> None:
        super().__init__()
        if trunk not in TRUNKS:
            raise InputError(f"The trunk {trunk!r} is unknown. Choose from {', '.join(TRUNKS)}.")
        build, size, fitting = TRUNKS[trunk]
        head = head or fitting[0]
        if head not in fitting:
            raise InputError(f"The {trunk} trunk takes no head {head!r}. Use {', '.join(fitting)}.")
        self.config: dict[str, Any] = {"trunk": trunk, "head": head, "options": options or {}}
        self.record: dict[str, Any] = {}
        self.trunk, self.head = build(**(options or {})), HEADS[head](size)
        self.dimension = dimension(size)

    @property
    def general(self) -> bool:
        """Whether it takes any phases and any shape of cell, shifted at will."""
        return self.config["head"] == "spectral"

    def require(self, wanted: int) -> "Model":
        """The model itself, if it is for cells of that dimension."""
        if wanted != self.dimension:
            raise InputError(
                f"The model is for {self.dimension}D cells, not {wanted}D ones. Choose from "
                f"{', '.join(shipped_models(wanted))}."
            )
        return self

    def forward(self, inputs: Inputs | VolumeInputs) -> Tensor:
        return self.head(self.trunk(inputs), *inputs.bounds())

    def loss(self, inputs: Inputs | VolumeInputs, exact: Tensor) -> Tensor:
        """The head's training loss (n,)."""
        return self.head.loss(self.trunk(inputs), exact, *inputs.bounds())
