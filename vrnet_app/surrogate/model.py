"""A model is one trunk and one head, chosen by name."""

from collections.abc import Callable
from typing import Any

from torch import Tensor, nn

from vrnet_app.errors import InputError
from vrnet_app.mechanics.spectral import VoigtReussLayer
from vrnet_app.surrogate.coarse import CoarseTrunk
from vrnet_app.surrogate.heads import CholeskyHead, Head, SpectralHead, VanillaHead
from vrnet_app.surrogate.inputs import Inputs
from vrnet_app.surrogate.paper import DescriptorTrunk, ResidualTrunk

TRUNKS: dict[str, Callable[..., nn.Module]] = {
    "coarse": CoarseTrunk,
    "cnn": ResidualTrunk,
    "descriptor": DescriptorTrunk,
}
HEADS: dict[str, Callable[[], Head]] = {
    "spectral": SpectralHead,
    "voigt-reuss": lambda: VoigtReussLayer(3),
    "cholesky": lambda: CholeskyHead(3),
    "vanilla": lambda: VanillaHead(3),
}


class Model(nn.Module):
    """A differentiable map from `Inputs` to Mandel matrices (n, 3, 3), in the moduli's unit.

    `options` go to the trunk. `record` says how the weights were trained.
    """

    def __init__(
        self, trunk: str = "coarse", head: str | None = None, options: dict[str, Any] | None = None
    ) -> None:
        super().__init__()
        if trunk not in TRUNKS:
            raise InputError(f"The trunk {trunk!r} is unknown. Choose from {', '.join(TRUNKS)}.")
        fitting = [name for name in HEADS if (name == "spectral") == (trunk == "coarse")]
        head = head or fitting[0]
        if head not in fitting:
            raise InputError(f"The {trunk} trunk takes no head {head!r}. Use {', '.join(fitting)}.")
        self.config: dict[str, Any] = {"trunk": trunk, "head": head, "options": options or {}}
        self.record: dict[str, Any] = {}
        self.trunk, self.head = TRUNKS[trunk](**(options or {})), HEADS[head]()

    @property
    def general(self) -> bool:
        """Whether it takes any phases and any shape of image, shifted at will."""
        return self.config["trunk"] == "coarse"

    def forward(self, inputs: Inputs) -> Tensor:
        return self.head(self.trunk(inputs), *inputs.bounds())

    def loss(self, inputs: Inputs, exact: Tensor) -> Tensor:
        """The head's training loss (n,)."""
        return self.head.loss(self.trunk(inputs), exact, *inputs.bounds())
