"""Which materials the networks know."""

import numpy as np

from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.phases import Phases

MAX_CONTRAST = 1e4
POISSON_RANGE = (0.0, 0.495)
MAX_RATIO = 100.0
"""In the paper's 3D study, each other modulus lies within this factor of K0."""


def scaled_moduli(phases: Phases) -> tuple[Floats, float]:
    """K and G (2, 2) of each phase in units of the larger G, and that unit."""
    K, G = phases.moduli()
    return np.stack([K, G], -1) / G.max(), float(G.max())


def extrapolation(phases: Phases) -> str | None:
    """Why these phases are outside the default network's training range, if they are."""
    soft, stiff = sorted((phases.E0, phases.E1))
    low, high = POISSON_RANGE
    if soft * MAX_CONTRAST * (1 + 1e-9) < stiff:
        cause = f"E1/E0 lies outside {1 / MAX_CONTRAST:g} to {MAX_CONTRAST:g}"
    elif not all(low <= nu <= high for nu in (phases.nu0, phases.nu1)):
        cause = f"a Poisson's ratio lies outside {low:g} to {high:g}"
    else:
        return None
    return f"The network is extrapolating: {cause}. It obeys the bounds; trust the exact solver."


def volume_extrapolation(phases: Phases, general: bool) -> str | None:
    """Why these phases are outside a 3D network's range. A `general` one knows 2D's pairs too."""
    moduli = np.stack(phases.moduli_3d())
    references = moduli[0] if general else moduli[0, :1]  # The default cannot tell phases apart.
    if any(np.abs(np.log(moduli / K)).max() <= np.log(MAX_RATIO) + 1e-9 for K in references):
        return None
    if general:
        return extrapolation(phases)
    return f"The network is extrapolating: a modulus is not within a factor {MAX_RATIO:g} of K0."


def are_default(phases: Phases) -> bool:
    """Whether these are the paper's phases, in any unit."""
    return np.allclose(scaled_moduli(phases)[0], scaled_moduli(Phases())[0], rtol=1e-6, atol=0)


def require_known_phases(phases: Phases) -> None:
    """Refuse phases that the paper's networks have never seen and cannot be told about."""
    if not are_default(phases):
        raise InputError(
            "The paper's networks know only the default phases (E0/E1 = 1000, ν0 = 0.3, "
            "ν1 = 0.49, plane strain). Use the model 'default' for any other pair."
        )
