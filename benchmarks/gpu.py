"""What the search would ask of a GPU, and what would stay on the CPU, measured without one."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest import mock

import torch

import vrnet_app as vr
from tests.meta_device import one_step
from vrnet_app.inverse.families.cosine import multistart, newton, polish
from vrnet_app.inverse.families.cosine.population import Population
from vrnet_app.inverse.families.cosine.problem import Problem


def cpu_share(goal: Any, starts: int) -> tuple[float, float]:
    """The share of a search's processor time outside the network's passes, and that time."""
    inside, depth = 0.0, 0

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*args: Any, **kwargs: Any) -> Any:
            nonlocal inside, depth
            start, depth = time.process_time(), depth + 1
            try:
                return function(*args, **kwargs)
            finally:
                depth -= 1
                inside += (time.process_time() - start) * (depth == 0)

        return wrapper

    passes = (multistart, "descend"), (polish, "descend"), (newton, "_jacobians")
    with ExitStack() as stack:
        for owner, name in (*passes, (Population, "estimate"), (Problem, "predict")):
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        start = time.process_time()
        vr.design(goal, starts=starts, device="cpu", threads=1)
    total = time.process_time() - start
    return 1 - inside / total, total


if __name__ == "__main__":
    torch.set_num_threads(1)
    target, weights = vr.Target.isotropic(200, 0.3), torch.ones(3, 3)
    goals = {
        "target": target,
        "log target": vr.Target.isotropic(200, 0.3, distance="log"),
        **{name: name for name in ("auxetic", "coupling", "bulk", "young", "anisotropy")},
        "custom": lambda C: (weights * C).sum(),
    }
    for label, aim in goals.items():
        operations, waits = one_step(aim)
        print(f"{label}: {operations} operations and {waits.total()} waits a step", *waits)
    vr.design(target, count=1, starts=2, steps=2)
    share, total = cpu_share(target, 1024)
    print(f"1,024 starts: {share:.1%} of {total:.0f} s is work that stays on the CPU")
