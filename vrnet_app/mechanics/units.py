"""Units of stress. Results always have the unit of the phases' moduli."""

import unicodedata

from vrnet_app.errors import InputError

DEFAULT_UNIT = "MPa"
PASCALS = {
    "Pa": 1.0,
    "kPa": 1e3,
    "MPa": 1e6,
    "GPa": 1e9,
    "psi": 6894.757293168,
    "ksi": 6894757.293168,
}
_SPELLINGS = {name.lower(): name for name in PASCALS} | {"n/mm2": "MPa", "n/m2": "Pa"}
UNIT_PATTERN = r"(?<![a-z])(?:[kmg]?pa|[pk]si|n/mm?\^?[2²])(?![a-z])"
"""A regular expression, to be used without regard to case."""


def check_unit(unit: object) -> str:
    """A unit's usual spelling."""
    key = unicodedata.normalize("NFKC", str(unit)).strip().lower().replace("^", "")
    if key not in _SPELLINGS:
        raise InputError(f"The unit {unit!r} is unknown. Choose from {', '.join(PASCALS)}.")
    return _SPELLINGS[key]


def unit_factor(given: str, wanted: str) -> float:
    """What a modulus in the unit `given` is multiplied by, to be in the unit `wanted`."""
    return PASCALS[check_unit(given)] / PASCALS[check_unit(wanted)]
