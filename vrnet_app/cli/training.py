"""`vrnet dataset`, `train`, `finetune`, `calibrate` and `bank`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vrnet_app.cli import materials as m
from vrnet_app.cli.common import Device, Force, ModelName, Seed, note, progress_bar
from vrnet_app.cli.reading import Reading
from vrnet_app.errors import InputError
from vrnet_app.training.recipe import Recipe

if TYPE_CHECKING:
    from vrnet_app.training.fitting import Run

Folder = Annotated[Path, typer.Argument(help="The folder of labels.")]
Out = Annotated[Path, typer.Option(help="The checkpoint to write, a .safetensors file.")]
Minutes = Annotated[float, typer.Option(help="The budget, in core-minutes (on a GPU, minutes).")]
Steps = Annotated[int | None, typer.Option(help="A budget in steps instead.")]
Rate = Annotated[float, typer.Option(help="The peak learning rate.")]
Batch = Annotated[int, typer.Option(help="Cells in a step.")]


def _remark(run: "Run") -> str:
    loss = f", validation loss {run.history[-1]['validation']:.4g}" if run.history else ""
    return f"step {run.step}{loss}"


def train(
    folder: Folder,
    out: Out,
    trunk: Annotated[
        str | None,
        typer.Option(
            help="elements (the default), fast, coarse, cnn or descriptor; in 3D adaptive, "
            "cascade, polarization or morphology."
        ),
    ] = None,
    head: Annotated[
        str | None, typer.Option(help="spectral, voigt-reuss, cholesky, vanilla or isotropic.")
    ] = None,
    sets: Annotated[list[str] | None, typer.Option("--set", help="Only these sets.")] = None,
    start: Annotated[str | None, typer.Option("--from", help="Go on from this model.")] = None,
    minutes: Minutes = Recipe.minutes,
    steps: Steps = None,
    batch: Batch = Recipe.batch,
    rate: Rate = Recipe.rate,
    optimizer: Annotated[str, typer.Option(help="muon, muon-all or adamw.")] = Recipe.optimizer,
    schedule: Annotated[str, typer.Option(help="linear or plateau.")] = Recipe.schedule,
    patience: Annotated[
        int, typer.Option(help="Validations that plateau waits.")
    ] = Recipe.patience,
    validate_every: Annotated[
        int, typer.Option(help="Steps between saves.")
    ] = Recipe.validate_every,
    loss: Annotated[
        str,
        typer.Option(
            help="head; relative, to add the relative error to it; or doubt, to train only the "
            "error bound."
        ),
    ] = Recipe.loss,
    seed: Seed = 0,
    device: Device = "auto",
    force: Force = False,
) -> None:
    """Train a network on labels. Repeat the command to resume a run that was stopped."""
    from vrnet_app.training.train import train as train_model

    recipe = Recipe(
        minutes, steps, batch, rate, optimizer, schedule, patience, validate_every, seed, loss
    )
    with progress_bar("Training") as update:
        train_model(
            folder, out, recipe, trunk, head, sets or (), start, device, force,
            lambda run: update(run.share, _remark(run)),
        )  # fmt: skip
    note(f"Wrote {out}.")


def _counts(entries: list[str]) -> dict[str, int]:
    counts = {}
    for entry in entries:
        name, _, count = entry.partition("=")
        if not count.isdecimal():
            raise InputError(f"--set takes NAME=COUNT, such as paper=5000, not {entry!r}.")
        counts[name] = int(count)
    return counts


def dataset(
    folder: Folder,
    sets: Annotated[
        list[str] | None,
        typer.Option("--set", help="NAME=COUNT; see docs/training.md. By default paper=5000."),
    ] = None,
    split: Annotated[str, typer.Option(help="train, validation or test.")] = "train",
    seed: Seed = 0,
    workers: Annotated[int | None, typer.Option(help="Local cores to use; by default all.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    model: Annotated[
        str, typer.Option(help="The network that finds the set 'searched'.")
    ] = "default",
    physics: Annotated[str, typer.Option(help="stiffness or conductivity.")] = "stiffness",
) -> None:
    """Draw cells and solve them exactly. Repeat the command to resume a run that was stopped."""
    from vrnet_app.training.labelling import SAMPLERS, make_dataset

    counts, samplers = _counts(sets or ["paper=5000"]), dict(SAMPLERS)
    if counts.keys() - samplers.keys():
        from vrnet_app.inverse.harvest import free_form, searched

        samplers |= {"searched": partial(searched, model), "free": free_form}
    total = sum(counts.values())
    with progress_bar("Labelling") as update:
        make_dataset(
            folder, counts, split, seed, workers, scheduler, samplers,
            lambda done: update(done / total, f"{done} of {total}"), physics,
        )  # fmt: skip
    note(f"{folder} holds the {total} {split} labels.")


def finetune(
    folder: Annotated[Path, typer.Argument(help="A folder of your own images, arrays or designs.")],
    out: Out,
    model: ModelName = "default",
    minutes: Minutes = 2.0,
    steps: Steps = None,
    batch: Batch = 16,
    rate: Rate = 3e-4,
    phases: m.PhasesText = None,
    plane: m.Plane = None,
    invert: m.Invert = False,
    mirror: m.Mirror = False,
    threshold: m.Threshold = None,
    seed: Seed = 0,
    device: Device = "auto",
    force: Force = False,
) -> None:
    """Solve your own cells exactly and train a checkpoint further on them."""
    from vrnet_app.training.finetune import finetune as tune

    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    read, specimens = Reading(invert, mirror, threshold), []
    materials = m.Materials(phases=phases, plane=plane)
    for path in sorted(folder.iterdir()):
        if path.is_file() and not path.name.startswith(".") and ".safetensors" not in path.suffixes:
            try:
                specimens.append(read.flat(path, materials))
            except InputError as error:
                note(f"Warning: skipped {error}")
    recipe = Recipe(minutes, steps, batch, rate, validate_every=100, seed=seed)
    with progress_bar("Solving") as solved, progress_bar("Training") as update:
        before, after = tune(
            [(specimen.cell, specimen.phases) for specimen in specimens], out, recipe, model,
            device, force,
            lambda count: solved(count / len(specimens), f"{count} of {len(specimens)}"),
            lambda run: update(run.share, _remark(run)),
        )  # fmt: skip
    print(
        f"Mean error on {len(before)} held-out cells: {before.mean():.2%} before, "
        f"{after.mean():.2%} after."
    )
    note(f"Wrote {out}. Use it with --model {out}.")


def calibrate(
    folder: Folder,
    out: Out,
    model: ModelName = "default",
    by_family: Annotated[
        bool,
        typer.Option("--by-family", help="Widen the bound until it holds for each set left out."),
    ] = False,
    force: Force = False,
) -> None:
    """Give a checkpoint an error bound, from a folder's validation labels. No weight changes."""
    from vrnet_app.training.calibration import calibrate_checkpoint

    count = calibrate_checkpoint(model, folder, out, force, by_family)
    note(f"Wrote {out}, with a bound calibrated on {count} labels.")


def bank(
    folder: Folder,
    out: Annotated[Path, typer.Option(help="The bank to write, such as assets/bank.npz.")],
    count: Annotated[int, typer.Option(min=1, help="Designs to keep.")] = 50_000,
    force: Force = False,
) -> None:
    """Rebuild the bank of starting designs from the training labels of the set 'paper'."""
    from vrnet_app.inverse.families.cosine.bank import encode_bank
    from vrnet_app.storage import write_atomic
    from vrnet_app.training.shards import read_set, select

    write_atomic(out, encode_bank(select(read_set(folder, "train", "paper"), slice(count))), force)
    note(f"Wrote {out}.")
