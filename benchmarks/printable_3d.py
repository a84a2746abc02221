"""3D designs judged by their exported STL, which is cut into voxels again and solved.

python -m benchmarks.printable_3d [named] [isotropic] [reachable] [others]
"""

import resource
import sys
import time
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import trimesh
from threadpoolctl import threadpool_limits

import vrnet_app as vr
from benchmarks.printable import spread
from benchmarks.search import SEED
from vrnet_app.cells.groups import pixel_orbits
from vrnet_app.mechanics.physics import elasticity
from vrnet_app.mechanics.reach import fraction_range
from vrnet_app.solver.iterative.cut import box_of, pooled, shape_mirrors
from vrnet_app.solver.iterative.multigrid import solve_box
from vrnet_app.solver.iterative.shapes import extrapolate

SOLID = vr.Phases(1000, 0.3, 0, 0.3, conductivity=(100, 0))


def voxelize(triangles: np.ndarray, side: int) -> np.ndarray:
    """1 outside a closed surface in the unit cube, by the crossings of rays along x3.

    What lies beyond the cube's far faces is left out.
    """
    corners = triangles * side - [0.5 + 1e-6, 0.5 + 1.7e-6, 0.5]  # No ray meets an edge.
    low = np.ceil(corners[..., :2].min(1)).astype(int)
    counts = (np.floor(corners[..., :2].max(1)).astype(int).clip(max=side - 1) + 1 - low).clip(0)
    owner = np.repeat(np.arange(len(low)), counts.prod(1))
    place = np.arange(len(owner)) - np.searchsorted(owner, owner)
    rays, corners = low[owner] + np.transpose(np.divmod(place, counts[owner, 1])), corners[owner]
    a, b = (np.roll(corners[..., :2] - rays[:, None], shift, 1) for shift in (-1, -2))
    areas = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    hit = (areas > 0).all(1) | (areas < 0).all(1)
    heights = (areas[hit] * corners[hit, :, 2]).sum(1) / areas[hit].sum(1)
    crossings = np.zeros((side, side, side + 1), np.int16)
    np.add.at(crossings, (*rays[hit].T, np.ceil(heights).astype(int).clip(max=side)), 1)
    return (crossings.cumsum(2, np.int16)[..., :side] % 2 == 0).astype(np.uint8)


def solve_octant(triangles: np.ndarray) -> np.ndarray:
    """The stiffness of a closed surface with mirror planes, even if its walls are thin.

    Its first octant is cut into 576³ samples. Those fill the voxels of three grids, of which the
    finest has 288 a side, and the result is their limit.
    """
    solid, tensors = (
        1 - voxelize(2 * triangles, 576).astype(np.float32),
        SOLID.stiffness_3d() / 1000,
    )
    boxes = (
        box_of(pooled(solid, run), 4, tensors, elasticity(3), np.ones(3), (True,) * 3)
        for run in (4, 2, 1)
    )
    return 1000 * extrapolate(*(solve_box(box, 1e-3, 1000).tensor for box in boxes)).tensor


def judge(name: str, target: vr.Target, **options: Any) -> float:
    start = time.process_time()
    found = vr.design(target, SOLID, **{"family": "free", "lightest": True} | options)
    took, best = time.process_time() - start, found[0]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    with TemporaryDirectory() as folder:
        vr.export(vr.Volume.from_candidate(best), path := Path(folder) / "cell.stl", size=20)
        mesh = trimesh.load(path)
    if all(shape_mirrors(best.geometry)):
        C = solve_octant(mesh.triangles / 20)
    else:
        C = vr.homogenize_3d(voxelize(mesh.triangles / 20, 128), SOLID, tolerance=1e-3)
    least = fraction_range(target.entries, SOLID)[0]
    print(
        f"{name}: the card says {best.error:.2%}, the STL is {target.value(C):.2%}; "
        f"c0 {mesh.volume / 20**3:.3f}, {mesh.volume / 20**3 / least:.2f}× the bound; "
        f"thinnest {best.thinnest:.1%}; {len(found)} designs, "
        f"the last at {found[-1].over_bound:.2f}×, in "
        f"{took:.0f} s; {peak:.1f} GB so far",
        *(text for text in found.warnings if "printable" not in text),
        flush=True,
    )
    return target.value(C)


def named() -> None:
    for E, nu in ((100, 0.3), (20, -0.2)):
        judge(f"E={E}, ν={nu}", vr.Target.isotropic(E, nu, dimension=3))


def isotropic() -> None:
    """The corners and the middle of a range of targets, and then targets drawn at random in it."""
    drawn = np.random.default_rng(SEED).uniform((50, 0.2), (200, 0.33), (8, 2)).round(3)
    for E, nu in (*product((50, 100, 200), (0.2, 0.26, 0.33)), *drawn):
        judge(f"E={E:.0f}, ν={nu}", vr.Target.isotropic(E, nu, dimension=3))


def reachable() -> None:
    """The stiffness of random shapes that hang together: cubic ones, and orthotropic ones."""
    rng, errors = np.random.default_rng(SEED), []
    while len(errors) < 10:
        group = "orthotropic" if len(errors) % 5 % 2 == 0 else "square"
        orbits = pixel_orbits(8, 3, group)
        shape = vr.FreeGeometry(rng.random(orbits.max() + 1)[orbits], rng.uniform(0.45, 0.52))
        if 0.25 < shape.c0 < 0.6 and vr.connectivity(shape.pixels()).is_connected:
            errors.append(judge(group, vr.Target(vr.homogenize(shape, SOLID))))
    print(f"10 targets: {spread(errors)}")


def others() -> None:
    target = vr.Target.isotropic(100, 0.3, dimension=3)
    judge("E=100, ν=0.3, drained", target, constraints=vr.Constraints(drains=True, connected=True))
    low = vr.Target.isotropic(100, 0.2, dimension=3)
    judge("E=100, ν=0.2, with walls of 2 %", low, constraints=vr.Constraints(min_feature=2))
    turned = vr.Target.orthotropic(150, 80, 50, 35, 25, 20, 0.25, 0.2, 0.25, rotation=25)
    judge("turned by 25°, so with no mirror", turned)


if __name__ == "__main__":
    parts = {f.__name__: f for f in (named, isotropic, reachable, others)}
    with threadpool_limits(1):
        vr.design("E1 >= 100", SOLID, 1, dimension=3, starts=1, steps=2)  # It compiles.
        for part in sys.argv[1:] or parts:
            parts[part]()
