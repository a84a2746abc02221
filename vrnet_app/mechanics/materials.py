"""Pairs of materials to start from."""

from vrnet_app.mechanics.phases import Phases

# K and G in MPa, from the table of composites in Keshav and Fritzen, arXiv:2511.11388. Where it
# gives a range, this is the middle.
_MODULI = {
    "steel": (160_500, 79_300),
    "aluminium": (69_000, 25_500),
    "epoxy": (5_200, 1_500),
    "E-glass": (38_000, 31_000),
    "silicon carbide": (220_000, 150_000),
    "cement": (20_000, 7_000),
    "aggregate": (65_000, 20_000),
    "polyethylene": (1_000, 100),
    "copper": (123_000, 44_700),
    "tungsten": (310_500, 160_000),
}
_COMPOSITES = (
    ("steel", "aluminium"),
    ("steel", "epoxy"),
    ("epoxy", "E-glass"),
    ("aluminium", "silicon carbide"),
    ("cement", "aggregate"),
    ("polyethylene", "E-glass"),
    ("copper", "epoxy"),
    ("tungsten", "epoxy"),
)
PRESETS = {
    "printer: Grey60 / TangoBlack": Phases(),
    "solid / void": Phases(1000, 0.3, 0, 0.3),
    **{f"{a} / {b}": Phases.from_bulk_shear(*_MODULI[a], *_MODULI[b]) for a, b in _COMPOSITES},
}
"""In MPa and plane strain. The first material is phase 0."""
