"""The default 2D trunk: convolutions learn local stiffness, and a small solve does the rest.

Percolation is global, and a plain CNN has to learn it. Here each 5×5 block of pixels becomes one
finite element with a predicted matrix, and equilibrium carries the load across the cell. A block
this small seldom holds two members that do not touch.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from vrnet_app.devices import constant, full_precision
from vrnet_app.mechanics.physics import Physics
from vrnet_app.surrogate.networks.coarse_solve import coarse_tensor, inner_products, modal_stiffness
from vrnet_app.surrogate.networks.doubt import Doubt
from vrnet_app.surrogate.networks.inputs import Inputs
from vrnet_app.surrogate.networks.layers import PeriodicConv
from vrnet_app.surrogate.networks.risks import loading, pooled_risks, variety

RISKS, WARY_RISKS = 4, 6
"""Kinds of risk that each element is scored for."""


def stiff_first(inputs: Inputs) -> tuple[Tensor, Tensor]:
    """The indicator (n, H, W) of the stiffer or better conducting phase, and the moduli in turn."""
    image, moduli = inputs.image, inputs.moduli.to(inputs.image.dtype)
    swap = (inputs.moduli[:, 1, -1] > inputs.moduli[:, 0, -1])[:, None, None]
    flipped = 1 - swap.to(image.dtype)
    return torch.addcmul(flipped, 1 - 2 * flipped, image), torch.where(swap, moduli.flip(1), moduli)


def phase_features(moduli: Tensor) -> Tensor:
    """Features (n, 6) of moduli (n, 2, 2) or (n, 2, 1), stiff phase first, in the trained range."""
    K, G = moduli[..., 0], moduli[..., -1]
    contrast = (G[:, 1] / G[:, 0]).clamp(min=6e-5).log()
    stiff, soft = (K / G).clamp(1, 100).log().unbind(-1)
    logs = [contrast / 3 + 1.5, stiff - 1, soft - 1]
    ratios = [2 * (contrast / 2).exp(), 2 * (-stiff).exp() - 1, 2 * (-soft).exp() - 1]
    return torch.stack(logs + ratios, -1)


def element_factors(outputs: Tensor, weights: Tensor, moduli: Tensor, physics: Physics) -> Tensor:
    """The factors F (n, elements, q, 2q) of the modal matrices F Fᵀ, q columns a phase.

    A phase's columns are diag(w √λ exp(s)) T, with its `weights` w (2, n, elements), its modal
    stiffness λ, and s and T from `outputs` (…, n, elements). The stiff phase's T is the square of
    a symmetric matrix, which lets a mode go soft smoothly. At zero outputs T = I.
    """
    stiffness = constant(modal_stiffness(physics), moduli)
    q = stiffness.shape[1]
    stiff, soft, s = outputs.split([q * q, q * q, 2 * q])
    identity = constant(np.eye(q)[..., None, None], outputs)
    stiff, soft = stiff.unflatten(0, (q, q)), soft.unflatten(0, (q, q))
    root = torch.add(identity, stiff + stiff.transpose(0, 1), alpha=1 / 3)
    T = torch.stack([inner_products(root, root), identity + soft], 1)
    roots = (moduli @ stiffness).sqrt().permute(2, 1, 0)[..., None]
    scales = s.unflatten(0, (q, 2)).clamp(-8, 8).exp() * weights * roots
    return (scales[:, :, None] * T).flatten(1, 2).permute(2, 3, 0, 1)


class ElementTrunk(nn.Module):
    """From any image whose sides are multiples of `block`, and any phases, to its tensor.

    A `wary` trunk's doubt also reads how each element is loaded, and whether the cell repeats.
    """

    def __init__(
        self,
        physics: Physics,
        width: int = 48,
        narrow: int = 16,
        kernels: Sequence[int] = (1, 1, 3, 1),
        block: int = 5,
        wary: bool = False,
    ) -> None:
        super().__init__()
        self.physics, self.block, q = physics, block, 2 * physics.unknowns + 1
        self.stem = PeriodicConv(1, width, block + 6, stride=block)
        self.mix = nn.ModuleList(
            PeriodicConv(width, width, 1)
            if kernel == 1
            else nn.Sequential(PeriodicConv(width, narrow, 1), PeriodicConv(narrow, width, kernel))
            for kernel in kernels
        )
        self.back = nn.ModuleList(PeriodicConv(width, width, 1) for _ in kernels)
        self.embed = nn.Sequential(nn.Linear(6, 48), nn.GELU(), nn.Linear(48, 48), nn.GELU())
        self.modulate = nn.Linear(48, 2 * width * len(kernels))
        self.element = nn.Linear(width, 2 * q * (q + 1))
        self.wary = False
        self.risk: nn.Module = nn.Linear(width, RISKS)
        self.doubt = Doubt(3 * RISKS + 8)
        if wary:
            self.make_wary()
        for layer in (self.modulate, self.element):
            nn.init.zeros_(layer.weight)
            nn.init.zeros_(layer.bias)

    def make_wary(self) -> None:
        """Replace the doubt by an untrained wary one. No prediction changes."""
        seen = self.element.in_features + 2 * (2 * self.physics.unknowns + 1) + 1
        self.risk = nn.Sequential(nn.Linear(seen, 32), nn.GELU(), nn.Linear(32, WARY_RISKS))
        self.wary, self.doubt = True, Doubt(3 * WARY_RISKS + 10)

    def _solve(self, inputs: Inputs) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        solid, moduli = stiff_first(inputs)
        phases = phase_features(moduli)
        films = self.modulate(self.embed(phases)).view(len(solid), len(self.mix), 2, 1, 1, -1)
        x = functional.gelu(self.stem(2 * solid[..., None] - 1))
        for mix, back, film in zip(self.mix, self.back, films.unbind(1), strict=True):
            x = x + back(functional.gelu(torch.addcmul(film[:, 1], mix(x), 1 + film[:, 0])))
        features = x.flatten(1, 2).to(solid.dtype)
        with full_precision(solid.device):
            share = functional.avg_pool2d(solid, self.block).flatten(1)
            # A block of one phase gets nothing from the other, so a void carries no load.
            weights = torch.stack([share, 1 - share.square().square()])
            layer, flat = self.element, features.flatten(0, 1)
            outputs = torch.addmm(layer.bias[:, None], layer.weight, flat.T).view(-1, *share.shape)
            factors = element_factors(outputs, weights, moduli, self.physics)
            return *coarse_tensor(factors, (x.shape[1], x.shape[2])), features, phases

    def forward(self, inputs: Inputs) -> Tensor:
        """The tensor (n, m, m), not yet confined to the bounds."""
        return self._solve(inputs)[0]

    def assess(self, inputs: Inputs) -> tuple[Tensor, Tensor]:
        """The tensor, and the logarithm (n,) of the error that it should stay under."""
        C, roots, features, phases = self._solve(inputs)
        with full_precision(C.device):
            energies, seen, whole = roots.detach().square().sum(-1), features.detach(), [phases]
            if self.wary:
                seen = torch.cat([seen, loading(energies)], -1)
                whole.append(variety(inputs.image.detach()))
            clues = torch.cat([pooled_risks(self.risk(seen), energies.sum(-1)), *whole], 1)
            return C, self.doubt(clues, C, *inputs.bounds())
