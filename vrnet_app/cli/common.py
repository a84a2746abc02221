"""Options and output that the commands share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

Force = Annotated[bool, typer.Option("--force", help="Overwrite what exists.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
ModelName = Annotated[str, typer.Option("--model", help="A shipped model or a checkpoint file.")]
Device = Annotated[str, typer.Option(help="cpu, cuda or mps; auto takes a GPU if there is one.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]


def note(message: str) -> None:
    """Tell the user something, on standard error."""
    print(plain(message), file=sys.stderr, flush=True)


@contextmanager
def progress_bar(title: str, logged: bool = True) -> Iterator[Callable[[float, str], None]]:
    """A bar on standard error, set by (share done, remark). If `logged`, a log gets its steps."""
    console = Console(stderr=True)
    text = TextColumn("{task.description}", markup=False)
    columns = (text, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as bar:
        task, step = bar.add_task(title, total=1), -1

        def update(share: float, remark: str) -> None:
            nonlocal step
            bar.update(task, completed=share, description=f"{title} {remark}")
            if logged and not console.is_terminal and int(20 * share) > step:
                step = int(20 * share)
                note(f"{title} {min(share, 1):4.0%} {remark}")

        yield update


def plain(text: str) -> str:
    """Users' text without the control characters that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def print_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """Rows in aligned columns, the first `left` of them to the left. Nothing is cut or wrapped."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            x.ljust(w) if i < left else x.rjust(w)
            for i, (x, w) in enumerate(zip(row, widths, strict=True))
        )
        print(plain("  ".join(cells).rstrip()))
