"""Bounds on the effective stiffness, and estimates of it, from volume fractions alone.

Throughout, `stiffness` is (..., p, m, m) for p phases and `fractions` is (..., p).
"""

import numpy as np

from vrnet_app.mechanics.arrays import Array, Floats, as_array, like, namespace
from vrnet_app.mechanics.isotropy import isotropic_moduli, isotropic_stiffness
from vrnet_app.mechanics.notation import dimension, symmetric_part

VIOLATION_TOLERANCE = 1e-10
"""Round-off allowed in a test of the Löwner order, relative to the Voigt bound's norm."""


def two_phase_fractions(c0: Array) -> Array:
    """The fractions (..., 2) of both phases from that of phase 0."""
    c0 = as_array(c0)
    return namespace(c0).stack([c0, 1 - c0], -1)


def voigt_bound(stiffness: Array, fractions: Array) -> Array:
    """The arithmetic mean of the phases, which may be anisotropic."""
    stiffness = as_array(stiffness)
    return (like(fractions, stiffness)[..., None, None] * stiffness).sum(-3)


def reuss_bound(stiffness: Array, fractions: Array) -> Array:
    """The harmonic mean of the phases, which may be anisotropic."""
    stiffness = as_array(stiffness)
    inv = namespace(stiffness).linalg.inv
    return symmetric_part(inv(voigt_bound(inv(stiffness), fractions)))


def voigt_reuss(stiffness: Array, c0: Array) -> tuple[Array, Array]:
    """The Voigt and the Reuss bound of two phases at the fractions c0 (...) of phase 0."""
    fractions = two_phase_fractions(c0)
    return voigt_bound(stiffness, fractions), reuss_bound(stiffness, fractions)


def hill_estimate(stiffness: Array, fractions: Array) -> Array:
    """The mean of the Voigt and Reuss bounds."""
    return (voigt_bound(stiffness, fractions) + reuss_bound(stiffness, fractions)) / 2


def _embedded_mean(stiffness: Floats, fractions: Floats, K: Floats, G: Floats) -> Floats:
    """⟨(C + C*)⁻¹⟩⁻¹ − C*, with Hill's constraint tensor C* of a round hole in a medium K, G."""
    size = stiffness.shape[-1]
    d = dimension(size)
    K_star = 2 * (d - 1) / d * G
    G_star = G * (d * d * K + 2 * (d + 1) * (d - 2) * G) / (2 * d * (K + 2 * G))
    constraint = isotropic_stiffness(K_star, G_star, size)
    return reuss_bound(stiffness + constraint[..., None, :, :], fractions) - constraint


def hashin_shtrikman_bounds(stiffness: Floats, fractions: Floats) -> tuple[Floats, Floats]:
    """The lower and upper bounds for an isotropic mixture of isotropic phases.

    The reference media take the extreme K and the extreme G separately (Walpole's form), so the
    bounds hold too where one phase has the larger bulk and another the larger shear modulus.
    """
    stiffness = as_array(stiffness)
    K, G = isotropic_moduli(stiffness)
    return (
        _embedded_mean(stiffness, fractions, K.min(-1), G.min(-1)),
        _embedded_mean(stiffness, fractions, K.max(-1), G.max(-1)),
    )


def mori_tanaka_estimate(stiffness: Floats, fractions: Floats, matrix: int = 0) -> Floats:
    """Round inclusions of the other phases in the isotropic phase number `matrix`."""
    stiffness = as_array(stiffness)
    return _embedded_mean(stiffness, fractions, *isotropic_moduli(stiffness[..., matrix, :, :]))


def violations(C: Floats, voigt: Floats, reuss: Floats) -> dict[str, Array]:
    """Where C (..., m, m) is above Voigt, below Reuss, or not positive definite."""
    slack = VIOLATION_TOLERANCE * np.linalg.norm(voigt, axis=(-2, -1))
    return {
        "voigt": np.linalg.eigvalsh(voigt - C)[..., 0] < -slack,
        "reuss": np.linalg.eigvalsh(C - reuss)[..., 0] < -slack,
        "definiteness": np.linalg.eigvalsh(C)[..., 0] <= 0,
    }
