"""How far one stiffness is from another. All are free of the unit."""

import numpy as np

from vrnet_app.mechanics.arrays import Array, Floats, as_array, namespace
from vrnet_app.mechanics.directional import HALF_TURN, young_modulus
from vrnet_app.mechanics.spatial import HALF_SPHERE, young_modulus_3d


def frobenius_norm(C: Array) -> Array:
    """‖C‖ over the last two axes."""
    return namespace(C).linalg.matrix_norm(C)


def relative_error(C: Array, reference: Array) -> Array:
    """‖C − reference‖/‖reference‖ (...), the paper's relative Frobenius error."""
    C, reference = as_array(C), as_array(reference)
    return frobenius_norm(C - reference) / frobenius_norm(reference)


def log_distance(C: Array, reference: Array) -> Array:
    """The root mean square of log eig(reference⁻¹ C), in which soft directions count as much
    as stiff ones. A tensor that is 1 % too stiff everywhere is 0.01 away."""
    C, reference = as_array(C), as_array(reference)
    xp = namespace(C)
    whiten = xp.linalg.inv(xp.linalg.cholesky(reference))
    ratios = eigenvalues(whiten @ C @ whiten.mT).clip(min=1e-12)
    return xp.linalg.vector_norm(xp.log(ratios), axis=-1) / C.shape[-1] ** 0.5


def worst_direction_error(C: Floats, reference: Floats) -> Floats:
    """The largest relative error (...) of Young's modulus over all directions."""
    is_2d = C.shape[-1] == 3
    modulus, directions = (young_modulus, HALF_TURN) if is_2d else (young_modulus_3d, HALF_SPHERE)
    return np.abs(modulus(C, directions) / modulus(reference, directions) - 1).max(-1)


def eigenvalues(C: Array) -> Array:
    """The eigenvalues (..., m) of symmetric matrices, smallest first."""
    xp = namespace(C)
    if xp is not np and C.device.type == "mps":  # which has no symmetric eigensolver
        return xp.linalg.eigvalsh(C.cpu()).to(C.device)
    return xp.linalg.eigvalsh(C)
