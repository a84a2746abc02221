"""From grey values to two phases, and whether the result tiles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.filters import threshold_otsu

from vrnet_app.cells.pixels import Cells
from vrnet_app.errors import InputError

MAX_LABELS = 16
"""Integer values up to this are taken for phase labels, not for shades of grey."""
_FLAT, _APART, _THIRD_PHASE = 0.05, 0.12, 0.005
_EDGES = ("top and bottom edges", "left and right edges")


def _refuse_phases(levels: list[float]) -> InputError:
    count = {3: "three"}.get(len(levels), len(levels))
    cuts = [(a + b) / 2 for a, b in ((levels[0], levels[1]), (levels[-2], levels[-1]))]
    return InputError(
        f"It has {count} phases, with the values {', '.join(f'{x:.4g}' for x in levels)}, and a "
        f"cell has two. Merge them with a threshold: --threshold {cuts[0]:.4g} keeps the darkest "
        f"apart, and --threshold {cuts[1]:.4g} the lightest."
    )


def _plateaus(values: NDArray[Any], cut: float) -> tuple[float, float]:
    """The grey of each phase, judged where the image is flat. A third such grey is refused."""
    sample = values[:: len(values) // 2048 + 1, :: values.shape[1] // 2048 + 1].astype(np.float32)
    span = float(values.max()) - float(values.min())
    flat = sample[ndimage.morphological_gradient(sample, 3) < _FLAT * span]
    sides = flat[flat <= cut], flat[flat > cut]
    if flat.size < 0.1 * sample.size:  # Noise: the extremes say nothing about the phases.
        return cut, cut
    ends = values.min(), values.max()
    dark, light = (
        float(np.quantile(s, 0.5, method="lower") if s.size else end)
        for s, end in zip(sides, ends, strict=True)
    )
    other = flat[np.minimum(abs(flat - dark), abs(flat - light)) > _APART * span]
    if other.size > _THIRD_PHASE * sample.size:
        raise _refuse_phases(sorted([dark, light, float(np.quantile(other, 0.5, method="lower"))]))
    return dark, light


def segment(
    values: NDArray[Any], white: float = 1.0, level: float | None = None
) -> tuple[Cells, str | None]:
    """Phase 0 where an image or a volume is dark, and a remark if a threshold had to be chosen."""
    if level is not None:
        return (values >= level).astype(np.uint8), None
    levels = np.unique(values)
    if len(levels) == 1:
        return np.full(values.shape, levels[0] == 1 or levels[0] >= white / 2, dtype=np.uint8), None
    if len(levels) == 2:
        return (values == levels[1]).astype(np.uint8), None
    span = float(levels[-1]) - float(levels[0])
    are_labels = span < MAX_LABELS and (levels == levels.round()).all()
    if are_labels or (len(levels) == 3 and (values == levels[1]).mean() > 0.2):
        raise _refuse_phases(levels.tolist())
    cut = sum(_plateaus(values, float(threshold_otsu(values.astype(np.float32))))) / 2
    note = f"It has {len(levels)} shades of grey. Those below {cut:.4g} were read as phase 0."
    return (values >= cut).astype(np.uint8), note


def mismatched_edges(cell: Cells) -> list[str]:
    """The opposite edges, or faces, that differ more than any two neighbours inside do."""
    found, faces = [], [f"x{axis} faces" for axis in "123"]
    for axis, name in enumerate(_EDGES if cell.ndim == 2 else faces):
        lines = np.moveaxis(cell, axis, 0).reshape(cell.shape[axis], -1)
        changes = (lines != np.roll(lines, 1, 0)).sum(1)
        if len(lines) > 8 and changes[0] > changes[1:].max() + max(1, np.median(changes) / 8):
            found.append(name)
    return found


def mirrored(cell: Cells) -> Cells:
    """The cell with its mirror images, twice as large each way, which tiles without a seam."""
    return np.pad(cell, [(0, side) for side in cell.shape], mode="symmetric")
