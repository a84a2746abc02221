"""Exact labels, a shard at a time, on local cores or a Dask cluster.

A shard depends only on its seed, split, set and number, and only the calling process writes. So
a killed run, or a lost worker, costs only the shards in progress.
"""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrnet_app.cells.pixels import fingerprint
from vrnet_app.cells.random.drawing import Rng
from vrnet_app.cells.shapes.cosine import MAX_MODES, pad_amplitudes
from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import whole_number
from vrnet_app.mechanics.physics import Physics, elasticity
from vrnet_app.solver.direct.blas import single_threaded
from vrnet_app.solver.direct.pixels import available_cores, solve_cells
from vrnet_app.solver.effective import solve_pixels
from vrnet_app.storage import check_writable, write_atomic
from vrnet_app.surrogate.scope import phase_moduli
from vrnet_app.training.sampling import SETS, Draw
from vrnet_app.training.shards import (
    PHYSICS,
    Labels,
    concatenate,
    encode,
    folder_physics,
    fractions,
    read_shard,
    select,
    shard_path,
)
from vrnet_app.training.volume_sampling import VOLUME_SETS, VolumeDraw
from vrnet_app.workers import finished

SHARD_SIZE = 500
MAX_LABELS = 10_000_000
"""The most in one set."""
SPLITS = ("train", "validation", "test")
VOLUME_TOLERANCE = 1e-3
Sampler = Callable[[Rng], Draw | VolumeDraw]
SAMPLERS: dict[str, Sampler] = {**SETS, **VOLUME_SETS}


class Shard(NamedTuple):
    """All that a worker needs to make one shard."""

    split: str
    name: str
    number: int
    size: int
    seed: int
    sampler: Sampler
    physics: str = "stiffness"


def label(draw: Draw, physics: str = "stiffness") -> Labels:
    """The exact labels of some cells. As conductors, the phases have their Young's moduli."""
    count, problem = len(draw.cells), Physics(physics, 2)
    phases = replace(draw.phases, conductivity=draw.phases.young)
    A = np.zeros((MAX_MODES,) * 2) if draw.amplitudes is None else pad_amplitudes(draw.amplitudes)
    return {
        "bits": np.packbits(draw.cells, axis=-1),
        "width": np.full(count, draw.cells.shape[-1]),
        "moduli": np.tile(phase_moduli(phases, problem), (count, 1, 1)),
        physics: solve_cells(draw.cells, problem.tensors(phases), problem, threads=1),
        "amplitudes": np.broadcast_to(A, (count, *A.shape[-2:])).astype(np.float32),
        "tau": np.full(count, np.nan) if draw.taus is None else draw.taus,
        "fingerprint": np.array([fingerprint(cell) for cell in draw.cells], dtype=np.int64),
    }


def label_volume(draw: VolumeDraw) -> Labels:
    """The exact labels of one volume, a row for each pair."""
    voxels, count, problem = draw.voxels, len(draw.pairs), elasticity(3)
    solved = [solve_pixels(voxels, p, problem, tolerance=VOLUME_TOLERANCE) for p in draw.pairs]
    return {
        "bits": np.repeat(np.packbits(voxels, axis=-1)[None], count, 0),
        "width": np.full(count, voxels.shape[-1]),
        "moduli": np.stack([phase_moduli(pair, problem) for pair in draw.pairs]),
        "stiffness": np.stack(solved),
        "fingerprint": np.full(count, fingerprint(voxels), dtype=np.int64),
    }


def _mixed_labels(draw: Draw | VolumeDraw, physics: str) -> Labels:
    """The labels of those cells that are not nearly one phase."""
    labels = label(draw, physics) if isinstance(draw, Draw) else label_volume(draw)
    c0 = fractions(labels)
    return select(labels, (c0 >= 0.01) & (c0 <= 0.99))


def make_shard(shard: Shard) -> bytes:
    """Draw and solve a shard's cells."""
    names = [zlib.crc32(name.encode()) for name in (shard.split, shard.name)]
    rng = np.random.default_rng([shard.seed, *names, shard.number])
    parts, count = [], 0
    with single_threaded():
        while count < shard.size:
            parts.append(_mixed_labels(shard.sampler(rng), shard.physics))
            count += len(parts[-1]["fingerprint"])
    return encode(select(concatenate(parts), slice(shard.size)), shard.seed)


def _is_stored(folder: Path, shard: Shard) -> bool:
    path = shard_path(folder, *shard[:3])
    if not path.exists():
        return False
    labels, seed = read_shard(path, ["fingerprint"])
    if seed != shard.seed:
        raise InputError(f"{path} was drawn with the seed {seed}. Use it, or another folder.")
    return len(labels["fingerprint"]) >= shard.size


def make_dataset(
    folder: Path,
    counts: Mapping[str, int],
    split: str = "train",
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    samplers: Mapping[str, Sampler] = SAMPLERS,
    progress: Callable[[int], None] = lambda done: None,
    physics: str = "stiffness",
) -> None:
    """Bring each named set in a folder up to its count of labels, keeping what is there."""
    if split not in SPLITS:
        raise InputError(f"The split {split!r} is unknown. Choose from {', '.join(SPLITS)}.")
    whole_number(seed, "The seed", 0)
    if physics not in PHYSICS:
        raise InputError(f"The physics {physics!r} is unknown. Choose {' or '.join(PHYSICS)}.")
    if (held := folder_physics(folder)) not in (None, physics):
        raise InputError(f"{folder} holds labels of {held}. Keep {physics} in another folder.")
    if physics != "stiffness" and (volumes := counts.keys() & VOLUME_SETS.keys()):
        raise InputError(f"The set {min(volumes)!r} is 3D, and no 3D network learns {physics}.")
    check_writable(folder)
    shards = []
    for name, count in counts.items():
        if name not in samplers:
            raise InputError(f"The set {name!r} is unknown. Choose from {', '.join(samplers)}.")
        starts = range(0, whole_number(count, f"The count of {name}", 1, MAX_LABELS), SHARD_SIZE)
        sizes = [min(SHARD_SIZE, count - start) for start in starts]
        shards += [
            Shard(split, name, *part, seed, samplers[name], physics) for part in enumerate(sizes)
        ]
    # All sets grow in step, so a run that was cut short already has the right mixture.
    shards.sort(key=lambda shard: shard.number / counts[shard.name])
    missing = [shard for shard in shards if not _is_stored(folder, shard)]
    done = sum(counts.values()) - sum(shard.size for shard in missing)
    progress(done)
    workers = available_cores() if workers is None else whole_number(workers, "workers", 1)
    for shard, content in finished(make_shard, missing, workers, scheduler):
        write_atomic(shard_path(folder, *shard[:3]), content, overwrite=True)
        done += shard.size
        progress(done)
