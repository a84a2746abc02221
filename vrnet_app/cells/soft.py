"""The differentiable renderer."""

import torch
from torch import Tensor

from vrnet_app.cells.cosine import range_normalize, raw_field
from vrnet_app.cells.pixels import SIZE

PAPER_TEMPERATURE = 1e-4


def soft_render(
    amplitudes: Tensor,
    tau: Tensor | float,
    size: int = SIZE,
    temperature: float = PAPER_TEMPERATURE,
    hard: bool = False,
) -> Tensor:
    """σ((ψ − τ)/T), (..., size, size), differentiable in amplitudes (..., M1, M2) and τ (...).

    With `hard`, the value is the two-phase cell and only the gradient is the sigmoid's.
    """
    field = range_normalize(raw_field(amplitudes, size))
    return soft_threshold(field, tau, temperature, hard)


def soft_threshold(field: Tensor, tau: Tensor | float, temperature: float, hard: bool) -> Tensor:
    """`soft_render` for a normalized field (..., H, W)."""
    level = field - torch.as_tensor(tau, dtype=field.dtype, device=field.device)[..., None, None]
    # Past ±30 the sigmoid is flat, and its tails would be slow denormal numbers.
    soft = torch.sigmoid((level / temperature).clamp(-30, 30))
    return (level >= 0).to(soft.dtype) + (soft - soft.detach()) if hard else soft
