"""What the doubt of a 2D network reads from a cell and from its solved elements."""

import torch
from torch import Tensor

_TINY = 1e-30


def pooled_risks(risks: Tensor, energy: Tensor) -> Tensor:
    """Clues (n, 3r + 2) from the elements' log risks (n, elements, r) and energies (n, elements).

    Each risk counts by its element's share of the energy. Errors that are alike add up, those that
    are independent add in squares, and one doubtful contact can outweigh all the rest.
    """
    shares = energy / energy.sum(1, keepdim=True).clamp(min=_TINY)
    weights = torch.stack([shares / 10, shares**2, (shares + 1e-12) ** 0.5 / 100], 1)
    pooled = (weights @ risks.clamp(-12, 12).exp() + 1e-9).log()
    spread = weights[:, 1:].sum(-1).clamp(min=1e-9).log()
    return torch.cat([pooled.flatten(1), spread], 1) / 3 + 1


def loading(energies: Tensor) -> Tensor:
    """How each element is loaded, and how hard (n, elements, k + 1), from its k energies."""
    energy = energies.sum(-1, keepdim=True).clamp(min=_TINY)
    level = (energy / energy.mean(1, keepdim=True) + 1e-3).log() / 3
    return torch.cat([2 * (energies / energy).sqrt(), level], -1)


def variety(image: Tensor) -> Tensor:
    """Clues (n, 2) to how many different parts images (n, H, W) have.

    A cell that repeats one motif repeats its error too, so nothing cancels. Its spectrum then has
    few waves. They are counted once for the phases, and once for their outline.
    """
    power = torch.fft.rfft2(image - image.mean((1, 2), keepdim=True)).abs().square()
    down = torch.fft.fftfreq(image.shape[1], device=image.device)
    across = torch.fft.rfftfreq(image.shape[2], device=image.device)
    both = torch.stack([power, power * (down[:, None] ** 2 + across**2) ** 1.5], 1).flatten(2)
    shares = both / both.sum(-1, keepdim=True).clamp(min=_TINY)
    return -shares.square().sum(-1).clamp(min=1e-6).log() / 2 - 2
