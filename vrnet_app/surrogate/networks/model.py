"""A model is one trunk and one head, chosen by name."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from vrnet_app.errors import InputError
from vrnet_app.mechanics.distances import relative_error
from vrnet_app.mechanics.physics import Physics
from vrnet_app.mechanics.spectral import VoigtReussLayer
from vrnet_app.resources import shipped_models
from vrnet_app.surrogate.networks.cascade import CascadeTrunk
from vrnet_app.surrogate.networks.coarse import CoarseTrunk
from vrnet_app.surrogate.networks.doubt import pinball
from vrnet_app.surrogate.networks.elements import ElementTrunk
from vrnet_app.surrogate.networks.heads import (
    CholeskyHead,
    Head,
    IsotropicHead,
    SpectralHead,
    VanillaHead,
)
from vrnet_app.surrogate.networks.inputs import Inputs, VolumeInputs
from vrnet_app.surrogate.networks.paper import DescriptorTrunk, MorphologyTrunk, ResidualTrunk
from vrnet_app.surrogate.networks.polarization import PolarizationTrunk


class Trunk(NamedTuple):
    build: Callable[..., Any]
    dimension: int
    heads: tuple[str, ...]
    conducts: bool = False
    """Whether it can learn conductivity too. It is then built with the physics."""


_PAPER_HEADS = ("voigt-reuss", "cholesky", "vanilla")
TRUNKS = {
    "elements": Trunk(ElementTrunk, 2, ("spectral",), conducts=True),
    "fast": Trunk(
        partial(ElementTrunk, width=32, kernels=(1, 3, 1), block=10), 2, ("spectral",), True
    ),
    "coarse": Trunk(CoarseTrunk, 2, ("spectral",)),
    "cnn": Trunk(ResidualTrunk, 2, _PAPER_HEADS),
    "descriptor": Trunk(DescriptorTrunk, 2, _PAPER_HEADS),
    "adaptive": Trunk(partial(CascadeTrunk, rounds=3), 3, ("spectral",)),
    "cascade": Trunk(CascadeTrunk, 3, ("spectral",)),
    "polarization": Trunk(PolarizationTrunk, 3, ("spectral",)),
    "morphology": Trunk(MorphologyTrunk, 3, (*_PAPER_HEADS, "isotropic")),
}
HEADS: dict[str, Callable[[int], Head]] = {
    "spectral": lambda size: SpectralHead(),
    "voigt-reuss": VoigtReussLayer,
    "cholesky": CholeskyHead,
    "vanilla": VanillaHead,
    "isotropic": IsotropicHead,
}


class Model(nn.Module):
    """A differentiable map from inputs to effective tensors (n, m, m), in the moduli's unit.

    `options` go to the trunk. `record` says how the weights were trained, and holds the
    calibration of the error bound.
    """

    def __init__(
        self,
        trunk: str = "elements",
        head: str | None = None,
        options: dict[str, Any] | None = None,
        physics: str = "stiffness",
    ) -> None:
        super().__init__()
        if trunk not in TRUNKS:
            raise InputError(f"The trunk {trunk!r} is unknown. Choose from {', '.join(TRUNKS)}.")
        build, self.dimension, fitting, conducts = TRUNKS[trunk]
        head = head or fitting[0]
        if head not in fitting:
            raise InputError(f"The {trunk} trunk takes no head {head!r}. Use {', '.join(fitting)}.")
        self.config: dict[str, Any] = {"trunk": trunk, "head": head, "options": options or {}}
        if physics != "stiffness":
            if physics != "conductivity" or not conducts:
                raise InputError(
                    f"The {trunk} trunk cannot learn {physics}. The elements trunk learns "
                    "stiffness or conductivity, in 2D."
                )
            self.config["physics"] = physics
        self.physics = Physics(physics, self.dimension)
        self.record: dict[str, Any] = {}
        self.trunk = build(*[self.physics] * conducts, **(options or {}))
        self.head = HEADS[head](self.physics.size)

    @property
    def general(self) -> bool:
        """Whether it takes any phases and any shape of cell, shifted at will."""
        return self.config["head"] == "spectral"

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    @property
    def doubts(self) -> bool:
        """Whether its trunk learns its own error, which makes for a tighter bound."""
        return hasattr(self.trunk, "assess")

    def keep_predictions(self) -> None:
        """Leave only the doubt to be trained. A 2D trunk gets the wary one, if it lacks it."""
        if not self.doubts:
            raise InputError(
                f"The {self.config['trunk']} trunk does not learn its own error, so it has no "
                "doubt to train. `vrnet calibrate` fits its error bound."
            )
        if not getattr(self.trunk, "wary", True):
            self.trunk.make_wary()
            self.config["options"] = self.config["options"] | {"wary": True}
        for name, weight in self.trunk.named_parameters():
            weight.requires_grad_(name.startswith(("risk.", "doubt.")))

    def require(self, dimension: int, physics: str = "stiffness") -> "Model":
        """The model itself, if it is for cells of that dimension and for that property."""
        if dimension != self.dimension:
            cause = f"is for {self.dimension}D cells, not {dimension}D ones"
        elif physics != self.physics.name:
            cause = f"predicts {self.physics.name}, not {physics}"
        else:
            return self
        raise InputError(
            f"The model {cause}. Choose from {', '.join(shipped_models(dimension, physics))}."
        )

    def assess(self, inputs: Inputs | VolumeInputs, doubt: bool = True) -> tuple[Tensor, Tensor]:
        """The trunk's outputs, and its doubt (n,), which is 0 if it has none or none is wanted."""
        if doubt and self.doubts:
            return self.trunk.assess(inputs)
        return self.trunk(inputs), torch.zeros_like(inputs.c0)

    def forward(self, inputs: Inputs | VolumeInputs) -> Tensor:
        return self.head(self.trunk(inputs), *inputs.bounds())

    def losses(
        self, inputs: Inputs | VolumeInputs, exact: Tensor, relative: bool = False
    ) -> tuple[Tensor, Tensor]:
        """The head's training loss (n,), and that of the doubt, which shares no weight with it.

        `relative` adds the relative error, which counts a soft cell as much as a stiff one.
        """
        (outputs, doubt), bounds = self.assess(inputs), inputs.bounds()
        loss = self.head.loss(outputs, exact, *bounds)
        if relative:
            loss = loss + relative_error(self.head(outputs, *bounds), exact).log1p()
        if not self.doubts:
            return loss, torch.zeros_like(loss)
        return loss, pinball(doubt, relative_error(outputs.detach().to(exact.dtype), exact))

    def loss(self, inputs: Inputs | VolumeInputs, exact: Tensor) -> Tensor:
        """The head's training loss (n,)."""
        return self.losses(inputs, exact)[0]
