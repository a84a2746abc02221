"""The default network's speed against the exact solver, and its error on real micrographs."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import torch

import vrnet_app as vr
from benchmarks.baseline import seconds


def speed() -> None:
    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    sizes = (3, 5, 7, 9, 11) * 24
    cosine = [vr.render(rng.uniform(-1, 1, (n, n)), rng.uniform(0.2, 0.8)) for n in sizes]
    others = [vr.random_cell("fields", rng) for _ in sizes]
    for name, cells in (("cosine cells", np.stack(cosine)), ("random fields", np.stack(others))):
        jobs = partial(vr.homogenize, cells, threads=1), partial(vr.predict, cells)
        exact, network = np.transpose([[seconds(job, 1) for job in jobs] for _ in range(5)])
        took, ratio = 1e3 * np.median(network) / len(cells), np.median(exact / network)
        print(f"{name}: {took:.2f} ms a cell, {ratio:.1f}× the solver's speed")
    print(f"one cell alone: {1e3 * seconds(lambda: vr.predict(cosine[0]), 25):.2f} ms")


def micrographs(folder: Path) -> None:
    pairs = {"default": vr.Phases(), "steel / epoxy": vr.PRESETS["steel / epoxy"]}
    for name in ("alloy", "carbonate", "sandstone"):
        cell = vr.read_cell(folder / f"micrograph-{name}.npy").cell
        cells = np.stack([cell, 1 - cell])
        for label, phases in pairs.items():
            errors = vr.relative_error(vr.predict(cells, phases), vr.homogenize(cells, phases))
            print(f"{name}, {label}: {errors[0]:.2%}, and with the phases swapped {errors[1]:.2%}")


if __name__ == "__main__":
    speed()
    if reference := os.environ.get("VRNET_REFERENCE_DIR"):
        micrographs(Path(reference))
