"""Where tensors live, and in what precision."""

from contextlib import AbstractContextManager
from typing import Any

import torch

from vrnet_app.errors import InputError


def choose_device(name: str | torch.device = "auto") -> torch.device:
    """The named device, or for "auto" CUDA, else MPS, else the CPU."""
    usable = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
    found = [kind for kind, available in usable.items() if available] + ["cpu"]
    try:
        device = torch.device(found[0] if name == "auto" else name)
    except RuntimeError:
        device = None
    absent = device is None or device.type not in found
    if device is None or absent or (device.type == "cuda" and not _has_index(device)):
        raise InputError(f"torch finds no device {str(name)!r} here. Use {' or '.join(found)}.")
    return device


def _has_index(device: torch.device) -> bool:
    return (device.index or 0) < torch.cuda.device_count()


def widest_float(device: torch.device) -> torch.dtype:
    """float64, except on MPS, which lacks it."""
    return torch.float32 if device.type == "mps" else torch.float64


def has_bfloat16(device: torch.device) -> bool:
    """Whether the device has bfloat16 arithmetic of its own, and so gains from it."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    probe = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return device.type == "cpu" and bool(probe())


def fast_convolutions(device: torch.device, enabled: bool = True) -> AbstractContextManager[Any]:
    """A context in which convolutions run in bfloat16, where that is faster."""
    kind = "cuda" if device.type == "cuda" else "cpu"
    return torch.autocast(kind, torch.bfloat16, enabled=enabled and has_bfloat16(device))
