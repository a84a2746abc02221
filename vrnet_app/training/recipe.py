"""The settings of a training run."""

from dataclasses import dataclass

from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import finite_number, whole_number

OPTIMIZERS = ("muon", "muon-all", "adamw")
LOSSES = ("head", "relative", "doubt")
SCHEDULES = ("linear", "plateau")


@dataclass(frozen=True)
class Recipe:
    """How long and how fast to train. A run resumes only under the same recipe."""

    minutes: float = 10.0
    """The budget: processor minutes on a CPU, clock minutes on a GPU."""
    steps: int | None = None
    """A budget in steps instead, which makes a run repeatable."""
    batch: int = 32
    rate: float = 4e-3
    optimizer: str = "muon"
    """"muon" is for the convolutions alone, and "muon-all" for the paper's hidden layers too."""
    schedule: str = "linear"
    """"linear" decays to zero over the budget. "plateau" halves the rate, as the paper does."""
    patience: int = 50
    """Validations without progress before the plateau schedule halves the rate."""
    validate_every: int = 500
    """Steps between validations. The run's state is saved at each."""
    seed: int = 0
    loss: str = "head"
    """"head" is the head's own loss. "relative" adds the relative error of the tensor to it.
    "doubt" trains the error bound alone, and leaves every prediction as it is."""

    def __post_init__(self) -> None:
        for name in ("minutes", "rate"):
            if finite_number(getattr(self, name), name) <= 0:
                raise InputError(f"{name} must be positive, not {getattr(self, name)}.")
        for name, least in (("batch", 2), ("patience", 0), ("validate_every", 1), ("seed", 0)):
            whole_number(getattr(self, name), name, least)
        if self.steps is not None:
            whole_number(self.steps, "steps", 1)
        choices = (self.optimizer, OPTIMIZERS), (self.schedule, SCHEDULES), (self.loss, LOSSES)
        for given, known in choices:
            if given not in known:
                raise InputError(f"{given!r} is unknown. Choose {' or '.join(known)}.")
