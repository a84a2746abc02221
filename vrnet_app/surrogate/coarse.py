"""The coarse-element trunk: convolutions learn local stiffness, and a small solve does the rest.

Percolation is global, and a plain CNN has to learn it. Here each 10×10 block of pixels becomes
one finite element with a predicted matrix, and equilibrium carries the load across the cell.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from vrnet_app.mechanics.arrays import like
from vrnet_app.mechanics.notation import symmetric_part
from vrnet_app.surrogate.coarse_solve import MODAL_STIFFNESS, coarse_stiffness
from vrnet_app.surrogate.inputs import Inputs
from vrnet_app.surrogate.layers import PeriodicConv, wrap

BLOCK = 10
"""Pixels along each side of a coarse element."""


def phase_features(moduli: Tensor) -> Tensor:
    """Features (n, 6) of moduli (n, 2, 2), stiff phase first, held to the trained range."""
    K, G = moduli.unbind(-1)
    contrast = (G[:, 1] / G[:, 0]).clamp(min=6e-5).log()
    stiff, soft = (K / G).clamp(1, 100).log().unbind(-1)
    logs = [contrast / 3 + 1.5, stiff - 1, soft - 1]
    ratios = [2 * (contrast / 2).exp(), 2 * (-stiff).exp() - 1, 2 * (-soft).exp() - 1]
    return torch.stack(logs + ratios, -1)


class CoarseTrunk(nn.Module):
    """From any image whose sides are multiples of 10, and any phases, to a stiffness."""

    def __init__(
        self, stem: int = 16, width: int = 64, kernels: Sequence[int] = (1, 3, 1, 3, 1, 1)
    ) -> None:
        super().__init__()
        self.fine = PeriodicConv(1, stem, 4, stride=2)
        self.coarsen = PeriodicConv(stem, width, 7, stride=5)
        self.mix = nn.ModuleList(PeriodicConv(width, width, kernel) for kernel in kernels)
        self.back = nn.ModuleList(PeriodicConv(width, width, 1) for _ in kernels)
        self.embed = nn.Sequential(nn.Linear(6, 48), nn.GELU(), nn.Linear(48, 48), nn.GELU())
        self.modulate = nn.Linear(48, 2 * width * len(kernels))
        self.element = nn.Linear(width, 2 * (25 + 5))
        for layer in (self.modulate, self.element):
            nn.init.zeros_(layer.weight)
            nn.init.zeros_(layer.bias)

    def features(self, solid: Tensor, moduli: Tensor) -> Tensor:
        """(n, elements, width) from the stiff phase's indicator (n, H, W)."""
        films = self.modulate(self.embed(phase_features(moduli)))
        films = films.view(len(solid), len(self.mix), 2, 1, 1, -1)
        # One margin on the image serves both strided layers, and spares a large copy.
        x = wrap(
            2 * solid[..., None] - 1, self.fine.margin + self.fine.stride * self.coarsen.margin
        )
        x = functional.gelu(self.coarsen.inside(functional.gelu(self.fine.inside(x))))
        for mix, back, film in zip(self.mix, self.back, films.unbind(1), strict=True):
            x = x + back(functional.gelu(torch.addcmul(film[:, 1], mix(x), 1 + film[:, 0])))
        return x.flatten(1, 2)

    def forward(self, inputs: Inputs) -> Tensor:
        """The stiffness (n, 3, 3), not yet confined to the bounds."""
        image, moduli = inputs.image, inputs.moduli.to(inputs.image.dtype)
        swap = (inputs.moduli[:, 1, 1] > inputs.moduli[:, 0, 1])[:, None, None]
        moduli = torch.where(swap, moduli.flip(1), moduli)
        flipped = 1 - swap.to(image.dtype)
        solid = torch.addcmul(flipped, 1 - 2 * flipped, image)
        features = self.features(solid, moduli).to(image.dtype)
        with torch.autocast("cuda" if image.is_cuda else "cpu", enabled=False):
            share = functional.avg_pool2d(solid, BLOCK)
            factors = element_factors(self.element(features), share.flatten(1), moduli)
            return coarse_stiffness(factors, (share.shape[-2], share.shape[-1]))


def element_factors(outputs: Tensor, share: Tensor, moduli: Tensor) -> Tensor:
    """The factors F (n, elements, 5, 10) of the modal matrices F Fᵀ, five columns a phase.

    A phase's columns are diag(w √λ exp(s)) T, with its modal stiffness λ and predicted s and T.
    The stiff phase's T is the square of a symmetric matrix, which lets a mode go soft smoothly.
    At zero outputs T = I, and the weights w mix the phases as share² and 1 − share².
    """
    stiff, soft, s = outputs.split([25, 25, 10], -1)
    identity = torch.eye(5, dtype=outputs.dtype, device=outputs.device)
    root = identity + 2 / 3 * symmetric_part(stiff.unflatten(-1, (5, 5)))
    T = torch.stack([root @ root, identity + soft.unflatten(-1, (5, 5))], -2)
    weights = torch.stack([share + 0.005, (1.01 - share**2).clamp(min=0.01).sqrt()], -1)
    roots = (moduli @ like(MODAL_STIFFNESS, moduli)).sqrt().mT
    scales = weights[:, :, None] * roots[:, None] * s.unflatten(-1, (5, 2)).clamp(-8, 8).exp()
    return (scales[..., None] * T).flatten(-2)
