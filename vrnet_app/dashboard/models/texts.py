"""What the Models page says about its figures."""

from html import escape
from typing import Any, NamedTuple


class Study(NamedTuple):
    """The networks of one dimension and physics."""

    dimension: int
    physics: str
    test_set: str
    cells: str
    remark: str


STUDIES = {
    "2D": Study(
        2, "stiffness", "paper", "the paper's cells",
        "The paper's networks know only the default phases. paper-cnn had the paper's number of "
        "labels and 95 core-minutes. The others had half of the labels and 30 core-minutes each.",
    ),
    "Heat": Study(
        2, "conductivity", "paper", "the paper's cells",
        "This network predicts the conductivity k of 2D cells, so read k for E and for stiffness.",
    ),
    "3D": Study(
        3, "stiffness", "volumes", "32³ volumes",
        "The published figures rest on 1.18 million labels at 192³, and ours on 10,000 or fewer "
        "at 32³. Our volumes are smaller and many are stretched, so they lie further from their "
        "isotropic projection, which no network on isotropic descriptors can beat. φ is huge for a "
        "network that misses the bounds where they nearly meet.",
    ),
}  # fmt: skip
TEST_SETS = {
    "paper": "Random cosine cells of the default phases, drawn as in the paper.",
    "pairs": "The same cells, each of a random pair of materials.",
    "busy": "Cosine cells of 11×11 modes at middling fractions, which have the finest detail.",
    "voids": "Cosine cells of a solid and a void, near the point where they fall apart.",
    "foams": "Voronoi walls. No network was trained on these.",
    "polygons": "Overlapping polygons. No network was trained on these.",
    "slits": "Sheets with straight cuts. No network was trained on these.",
    "rings": "Overlapping rings. No network was trained on these.",
    "serpentines": "Grids of wavy ligaments. No network was trained or calibrated on these.",
    "mazes": "Walls or channels on a square grid. No network was trained or calibrated on these.",
    "free": "The lightest plates that a search finds. No network was trained on these.",
    "volumes": "The paper's nine classes of random volumes, at 32³ voxels.",
    "volumes64": "The same classes at 64³ voxels.",
    "solids": "The same classes, each of a random pair of materials.",
    "porous": "Random volumes of a solid and a void, in which the solid hangs together.",
    "stretched": "Smooth random fields that are stretched along one direction.",
    "cosines": "Cosine fields. No network was trained on these.",
    "lattices": "Named lattices of the default phases, at 48³ voxels.",
    "lattice_voids": "Named lattices with a void.",
    "unseen_lattices": "Two lattices that were left out of the training.",
    "unseen_lattice_voids": "The same two with a void.",
}
_INTRODUCTION = """<h2>The networks, on cells that they never saw</h2>
<p class="quiet">Errors are relative Frobenius errors against the exact solver. φ is the error as a
share of the gap between the bounds. The next three columns count predictions that no material could
have. E p90 is the worst-direction error of E at the 90th percentile. The last column says how many
predictions stayed within their error bound, which aims at 90 %. A cell that falls apart in a void
has next to no stiffness, so one such cell can make a mean error huge. {}</p>"""


def introduction(study: Study) -> str:
    return _INTRODUCTION.format(study.remark)


def sets_html(records: dict[str, Any]) -> str:
    """What each name in the column "cells" stands for."""
    used = {name for record in records.values() for name in record["sets"]}
    rows = "".join(
        f"<tr><th>{name}</th><td>{escape(text)}</td></tr>"
        for name, text in TEST_SETS.items()
        if name in used
    )
    return f'<h2>The test sets in the column “cells”</h2><table class="facts">{rows}</table>'
