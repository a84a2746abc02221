"""The one loop that trains every model. It resumes from its last validation after a kill."""

import copy
import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.optim.swa_utils import update_bn

from vrnet_app.devices import choose_device, fast_convolutions, on_device
from vrnet_app.errors import InputError
from vrnet_app.surrogate.checkpoints import read_tensors, save_model, write_tensors
from vrnet_app.surrogate.networks.inputs import Inputs, VolumeInputs
from vrnet_app.surrogate.networks.layers import PeriodicConv
from vrnet_app.surrogate.networks.model import Model
from vrnet_app.surrogate.networks.paper import MixedMLP, ResidualTrunk
from vrnet_app.training.batches import as_batch, augment
from vrnet_app.training.calibration import calibrate
from vrnet_app.training.muon import Muon
from vrnet_app.training.recipe import Recipe
from vrnet_app.training.shards import Labels, select

FORMAT, VERSION = "vrnet-training", 1
WARM_UP_STEPS = 100
VALIDATION_CELLS = 600
DOUBT_WEIGHT = 0.01
"""Small, so that the doubt has little say in the clipping of the gradient."""


def state_path(out: Path) -> Path:
    """Where an unfinished run for the checkpoint `out` keeps its state."""
    return out.with_name(out.name + ".resume")


def _optimizers(model: Model, recipe: Recipe) -> list[torch.optim.Optimizer]:
    """Muon for the convolutions, if chosen, and AdamW for all else."""
    layers: list[Any] = [layer for layer in model.modules() if isinstance(layer, PeriodicConv)]
    if recipe.optimizer == "muon-all":
        layers += [x for mlp in model.modules() if isinstance(mlp, MixedMLP) for x in mlp.hidden]
    matrices = [layer.weight for layer in layers if recipe.optimizer != "adamw"]
    matrices = [matrix for matrix in matrices if matrix.requires_grad]
    rest = [p for p in model.parameters() if not any(p is matrix for matrix in matrices)]
    adamw = torch.optim.AdamW(rest, betas=(0.9, 0.99), weight_decay=0.01, fused=True)
    if not matrices:
        return [adamw]
    return [adamw, Muon(matrices, weight_decay=0.01)]


def plateau_factor(losses: Sequence[float], patience: int) -> float:
    """The paper's schedule: half the rate whenever `patience` validations bring no new best."""
    factor, best, waited = 1.0, np.inf, 0
    for loss in losses:
        best, waited = (loss, 0) if loss < best * (1 - 1e-4) else (best, waited + 1)
        if waited > patience:
            factor, waited = factor / 2, 0
    return factor


@contextmanager
def _quickly(model: Model) -> Iterator[None]:
    """A context in which the paper's CNN takes its shortcuts for a CPU."""
    if not isinstance(model.trunk, ResidualTrunk) or model.device.type != "cpu":
        yield
        return
    model.trunk.quick = True
    try:
        yield
    finally:
        model.trunk.quick = False


class Run:
    """A model in training, on tables of labels that each hold cells of one shape."""

    def __init__(
        self,
        model: Model,
        tables: Sequence[Labels],
        checks: Sequence[Labels],
        recipe: Recipe,
        learns_doubt: bool = True,
    ) -> None:
        self.model, self.tables, self.recipe = model, tables, recipe
        self.device, self.held_out, self.learns_doubt = model.device, checks, learns_doubt
        self.optimizers = _optimizers(model, recipe)
        self.sizes = np.array([len(table["moduli"]) for table in tables])
        stride = -(-sum(len(table["moduli"]) for table in checks) // VALIDATION_CELLS)
        self.checks = [select(table, slice(None, None, stride)) for table in checks]
        digest = hashlib.blake2b(
            b"".join(t["fingerprint"].tobytes() for t in tables), digest_size=8
        )
        self.identity = {
            "config": model.config,
            "recipe": asdict(recipe),
            "data": digest.hexdigest(),
        }
        self.step, self.seconds = 0, 0.0
        self.history: list[dict[str, float]] = []

    @property
    def share(self) -> float:
        """How much of the budget is spent."""
        steps = self.recipe.steps
        return self.step / steps if steps else self.seconds / 60 / self.recipe.minutes

    @property
    def rate(self) -> float:
        """The learning rate now."""
        if self.recipe.schedule == "plateau":
            losses = [entry["validation"] for entry in self.history]
            return self.recipe.rate * plateau_factor(losses, self.recipe.patience)
        warm_up = min(WARM_UP_STEPS, (self.recipe.steps or np.inf) / 10)
        return self.recipe.rate * min(1, (self.step + 1) / warm_up) * max(0, 1 - self.share)

    def _draw(
        self, rng: np.random.Generator, count: int
    ) -> tuple[Inputs | VolumeInputs, torch.Tensor]:
        table = rng.choice(len(self.tables), p=self.sizes / self.sizes.sum())
        labels = select(self.tables[table], rng.integers(self.sizes[table], size=count))
        return as_batch(augment(labels, rng, shift=self.model.general), self.device)

    def _losses(
        self, inputs: Inputs | VolumeInputs, exact: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """What the run is judged by, and the doubt's loss where that is learned beside it."""
        loss, doubting = self.model.losses(inputs, exact, relative=self.recipe.loss == "relative")
        return (
            (doubting, torch.zeros_like(loss)) if self.recipe.loss == "doubt" else (loss, doubting)
        )

    def _measure_norms(self) -> None:
        """Measure any batch norm's statistics anew, on large batches.

        The running means of small batches are biased, and the bias compounds from layer to layer.
        """
        rng, count = np.random.default_rng(self.recipe.seed), min(256, max(2, self.sizes.sum()))
        rounds = min(16 if self.share >= 1 else 2, -(-self.sizes.sum() // count))
        batches = ([self._draw(rng, count)[0]] for _ in range(rounds))
        with fast_convolutions(self.device):
            update_bn(batches, self.model)

    def advance(self) -> float:
        """Take one step, on a batch that depends only on the seed and the step's number."""
        clock = time.process_time if self.device.type == "cpu" else time.perf_counter
        start, rng = clock(), np.random.default_rng([self.recipe.seed, self.step])
        inputs, exact = self._draw(rng, self.recipe.batch)
        self.model.train().zero_grad()
        # A doubt that is trained alone must see the errors of full precision.
        with fast_convolutions(self.device, self.recipe.loss != "doubt"), _quickly(self.model):
            loss, doubting = (part.mean() for part in self._losses(inputs, exact))
        (loss + DOUBT_WEIGHT * doubting if self.learns_doubt else loss).backward()
        if torch.nn.utils.clip_grad_norm_(self.model.parameters(), 1.0).isfinite():
            for optimizer in self.optimizers:
                optimizer.param_groups[0]["lr"] = self.rate
                optimizer.step()
        self.step += 1
        self.seconds += clock() - start
        return loss.item()

    @torch.no_grad()
    def validate(self, training_loss: float) -> None:
        """Add an entry to the history."""
        self._measure_norms()
        self.model.eval()
        losses = [
            self._losses(*as_batch(select(table, slice(start, start + 50)), self.device))[0]
            for table in self.checks
            for start in range(0, len(table["moduli"]), 50)
        ]
        entry = {"step": self.step, "minutes": self.seconds / 60, "rate": self.rate}
        validation = torch.cat(losses).mean().item()
        self.history.append(entry | {"training": training_loss, "validation": validation})

    def save(self, path: Path) -> None:
        """Store all that the next step depends on."""
        tensors = {f"model/{name}": value for name, value in self.model.state_dict().items()}
        for number, optimizer in enumerate(self.optimizers):
            for index, state in optimizer.state_dict()["state"].items():
                tensors |= {f"{number}/{index}/{name}": value for name, value in state.items()}
        place = {"step": self.step, "seconds": self.seconds, "history": self.history}
        write_tensors(path, tensors, {"format": FORMAT, "version": VERSION} | self.identity | place)

    def restore(self, path: Path) -> None:
        """Go on from a stored state of this same run."""
        tensors, header = read_tensors(path, FORMAT, VERSION)
        if isinstance(header.get("recipe"), dict):  # The first releases had only the head's loss.
            header["recipe"].setdefault("loss", "head")
        for name, value in self.identity.items():
            if header.get(name) != value:
                raise InputError(
                    f"{path} is an unfinished run with another {name}: {header.get(name)}. Repeat "
                    "its command to resume it, or delete it to start anew."
                )
        weights: dict[str, Any] = {}
        states: list[dict[int, Any]] = [{} for _ in self.optimizers]
        for key, value in tensors.items():
            owner, *rest = key.split("/")
            target = (
                weights if owner == "model" else states[int(owner)].setdefault(int(rest[0]), {})
            )
            target[rest[-1]] = value
        self.model.load_state_dict(weights)
        for optimizer, state in zip(self.optimizers, states, strict=True):
            optimizer.load_state_dict(optimizer.state_dict() | {"state": state})
        self.step, self.seconds, self.history = header["step"], header["seconds"], header["history"]


@contextmanager
def _without_denormals() -> Iterator[None]:
    """Tiny gradients would otherwise slow the processor down."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@_without_denormals()
def fit(
    run: Run,
    out: Path,
    sets: dict[str, int],
    progress: Callable[[Run], None] = lambda run: None,
) -> Model:
    """Spend the run's budget and write the checkpoint. `sets` names the labels, for its record."""
    state = state_path(out)
    if state.exists():
        run.restore(state)
    else:
        run.save(state)  # An unwritable folder shows now, not after the budget is spent.
    losses = []
    while run.share < 1:
        losses.append(run.advance())
        if run.step % run.recipe.validate_every == 0 or run.share >= 1:
            run.validate(float(np.mean(losses)))
            run.save(state)
            losses = []
        progress(run)
    stage = {"recipe": asdict(run.recipe), "sets": sets, "device": run.device.type}
    run.model.record.setdefault("stages", []).append(stage | {"history": run.history})
    calibrate(run.model.eval(), run.held_out)
    save_model(run.model, out)
    state.unlink()
    return run.model.eval().requires_grad_()


def fit_on(
    device: str,
    model: Model,
    start: Callable[[Model], Run],
    out: Path,
    sets: dict[str, int],
    progress: Callable[[Run], None],
) -> Model:
    """`fit` a copy of the model on a device. If that fails, the CPU goes on from the last save."""

    def work(on: torch.device) -> Model:
        return fit(start(copy.deepcopy(model).to(on)), out, sets, progress).cpu()

    return on_device(choose_device(device), work)
