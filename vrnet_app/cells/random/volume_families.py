"""Random periodic volumes of the nine classes in the paper's 3D study.

Lengths are shares of the cube's side. `warp` (3, 3) stretches and turns the structure within it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, ndimage
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from vrnet_app.cells.pixels import Cells
from vrnet_app.cells.random.drawing import Rng
from vrnet_app.cells.voxels import offsets
from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import Floats, finite_array, finite_number, whole_number

Mask = NDArray[np.bool_]
Family = Callable[[Rng, int, float, Floats], Mask]
"""From a generator, the side in voxels, c0 and the warp, to where phase 0 is."""
MAX_STRETCH = 5
_FACES = ndimage.generate_binary_structure(3, 1)
_IMAGES = np.indices((3, 3, 3)).reshape(3, -1).T - 1


def _lowest(field: Floats, share: float) -> Mask:
    return field <= np.quantile(field, share, method="nearest")


def _wave_numbers(size: int, warp: Floats) -> Floats:
    """|k| in periods a cube, as the unwarped structure sees it."""
    return np.linalg.norm(offsets((size,) * 3) @ warp, axis=-1)


def _around(points: Floats, size: int, share: float) -> Mask:
    """The share of the cube that is nearest to some points (..., 3)."""
    tree = KDTree(points.reshape(-1, 3) % 1 % 1, boxsize=1)  # The first % can round up to 1.
    return _lowest(tree.query((np.indices((size,) * 3).T + 0.5) / size)[0].T, share)


def fibres(rng: Rng, size: int, c0: float, warp: Floats) -> Mask:
    """Gently curved fibres, one side long, that may cross."""
    count = int(c0 / (np.pi * rng.uniform(0.05, 0.1) ** 2)) + 2
    headings = rng.normal(size=(count, 1, 3)) + rng.normal(0, 0.04, (count, 50, 3)).cumsum(1)
    steps = headings @ (warp @ warp.T)
    steps /= 50 * np.linalg.norm(steps, axis=-1, keepdims=True)
    return _around(rng.random((count, 1, 3)) + steps.cumsum(1), size, c0)


def channels(rng: Rng, size: int, c0: float, warp: Floats) -> Mask:
    """A solid with fibres bored out of it."""
    return ~fibres(rng, size, 1 - c0, warp)


def graphs(rng: Rng, size: int, c0: float, warp: Floats) -> Mask:
    """Struts from random nodes to their nearest neighbours."""
    side = int(rng.integers(3, 5))  # A node in each box of a grid keeps the struts from clumping.
    nodes = (np.indices((side,) * 3).reshape(3, -1).T + rng.random((side**3, 3))) / side
    nodes += rng.random(3)
    images, unwarp = (nodes + _IMAGES[:, None]).reshape(-1, 3), np.linalg.inv(warp).T
    nearest = KDTree(images @ unwarp).query(nodes @ unwarp, rng.integers(4, 7))[1][:, 1:]
    return _around(np.linspace(nodes[:, None], images[nearest], 12), size, c0)


def fields(rng: Rng, size: int, c0: float, warp: Floats) -> Mask:
    """A level set of a Gaussian random field."""
    spectrum = np.exp(-((_wave_numbers(size, warp) / rng.uniform(2, 5)) ** 2))
    return _lowest(fft.ifftn(fft.fftn(rng.normal(size=(size,) * 3)) * spectrum).real, c0)


def spinodal(rng: Rng, size: int, c0: float, warp: Floats) -> Mask:
    """Cahn-Hilliard decomposition, by stabilized semi-implicit steps."""
    k2 = (_wave_numbers(size, warp)[..., : size // 2 + 1] / rng.uniform(4, 7)) ** 2
    # Only a mean inside ±1/√3 decomposes by itself.
    phase = 0.6 * (1 - 2 * c0) + rng.normal(0, 0.3, (size,) * 3)
    for _ in range(20):
        change = -k2 * (fft.rfftn(phase**3 - phase) + k2 * fft.rfftn(phase))
        phase = phase + fft.irfftn(change / (0.1 + 2 * k2 + k2**2), phase.shape)
    return _lowest(phase, c0)


def ellipsoids(rng: Rng, size: int, c0: float, warp: Floats, hard: bool, smooth: bool) -> Mask:
    """Ellipsoids, added one by one. Hard ones share no face, and shrink as room runs out."""
    solid, radius = np.zeros((size,) * 3, bool), rng.uniform(0.12, 0.2)
    places = offsets(solid.shape) / size
    while (missing := c0 - solid.mean()) > 1 / solid.size:
        radius = min(radius, (missing / 4) ** (1 / 3))
        axes = Rotation.from_quat(rng.normal(size=4)).as_matrix() * np.exp(rng.normal(0, 0.2, 3))
        shape = np.linalg.norm(places @ np.linalg.inv(radius * warp @ axes).T, axis=-1) <= 1
        blocked = np.zeros(solid.shape)
        if hard:
            reach = ndimage.grey_dilation(solid, footprint=_FACES, mode="wrap")
            blocked = fft.irfftn(fft.rfftn(reach) * fft.rfftn(shape).conj(), solid.shape)
        if len(free := np.argwhere(blocked < 0.5)):
            solid |= np.roll(shape, rng.choice(free), (0, 1, 2))
        elif (radius := 0.93 * radius) < 1 / size:
            raise InputError(
                f"Hard ellipsoids jam at c0 = {solid.mean():.2f} on {size}³ voxels. Ask for less, "
                "or for soft ones."
            )
    if smooth:
        return _lowest(-ndimage.gaussian_filter(1.0 * solid, 0.04 * size, mode="wrap"), c0)
    return solid


VOLUME_FAMILIES: dict[str, Family] = {
    **{family.__name__: family for family in (fibres, channels, graphs, fields, spinodal)},
    "hard ellipsoids": partial(ellipsoids, hard=True, smooth=False),
    "smoothed hard ellipsoids": partial(ellipsoids, hard=True, smooth=True),
    "soft ellipsoids": partial(ellipsoids, hard=False, smooth=False),
    "smoothed soft ellipsoids": partial(ellipsoids, hard=False, smooth=True),
}


def random_volume(
    family: str,
    rng: Rng,
    c0: float = 0.3,
    size: int = 32,
    stretch: ArrayLike = (1, 1, 1),
    angles: ArrayLike = (0, 0, 0),
) -> Cells:
    """A periodic cube of voxels whose phase 0 is a family's structure, at about the fraction c0.

    The structure is stretched along x1, x2 and x3, then turned about them by `angles` in degrees.

    Args:
        family: The kind of structure, such as "fibres". An unknown name gets the list.
        rng: A NumPy random generator.
        c0: The fraction of phase 0.
        size: The number of voxels along each side.
        stretch: A factor for each axis.
        angles: An angle about each axis.

    >>> import numpy as np
    >>> import vrnet_app as vr
    >>> vr.random_volume("fields", np.random.default_rng(0), size=16).shape
    (16, 16, 16)
    """
    if family not in VOLUME_FAMILIES:
        known = ", ".join(VOLUME_FAMILIES)
        raise InputError(f"The family {family!r} is unknown. Choose from {known}.")
    if not 0.01 <= finite_number(c0, "c0") <= 0.99:
        raise InputError(f"c0 must lie from 0.01 to 0.99, not {c0:g}.")
    factors, turns = finite_array(stretch, "The stretch"), finite_array(angles, "The angles")
    if factors.shape != (3,) or not 0 < factors.max() <= MAX_STRETCH * factors.min():
        raise InputError(f"The stretch must be three positive factors within {MAX_STRETCH} to 1.")
    if turns.shape != (3,):
        raise InputError("The angles must be three turns in degrees, about x1, x2 and x3.")
    turn = Rotation.from_euler("xyz", turns, degrees=True).as_matrix()
    warp, size = turn * factors / np.cbrt(factors.prod()), whole_number(size, "The size", 16, 128)
    return (~VOLUME_FAMILIES[family](rng, size, c0, warp)).astype(np.uint8)
