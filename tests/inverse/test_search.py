import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from torch.overrides import TorchFunctionMode

import vrnet_app as vr
from vrnet_app.inverse.families.cosine.problem import Problem
from vrnet_app.inverse.families.cosine.starts import random_population
from vrnet_app.properties.candidate import Candidate, distinct
from vrnet_app.surrogate.checkpoints import read_model
from vrnet_app.surrogate.networks import coarse_solve

QUICK = {"count": 2, "starts": 4, "steps": 10}


def candidate(A, tau):
    C = vr.homogenize(vr.render(A, tau))
    return Candidate(vr.CosineGeometry(A, tau), vr.Phases(), C, 0, 0)


@pytest.mark.parametrize("phases", [vr.Phases(), vr.Phases(3e9, 0.35, 7e10, 0.2, "stress")])
def test_a_reachable_target_is_met_by_the_exact_solver(design, phases):
    target = vr.homogenize(design.cell, phases)
    found = vr.design(target, phases, count=3, starts=8)
    errors = [
        vr.relative_error(vr.homogenize(vr.render(c.amplitudes, c.tau), phases), target)
        for c in found
    ]
    assert_allclose([c.value for c in found], errors)
    assert errors == sorted(errors)
    assert errors[0] < 0.01
    assert not found.warnings


def test_the_last_steps_remove_the_networks_own_error(design, monkeypatch):
    def too_stiff(*given, **options):
        return 1.04 * vr.predict_design(*given, **options)

    monkeypatch.setattr(f"{Problem.__module__}.predict_design", too_stiff)
    best = vr.design(design.stiffness, count=3, starts=8)[0]
    assert vr.relative_error(best.predicted, best.stiffness) > 0.03
    assert best.error < 0.01


def test_the_seed_decides_the_result(design):
    a, b, c = (vr.design(design.stiffness, seed=seed, **QUICK)[0].cell for seed in (1, 1, 2))
    assert_array_equal(a, b)
    assert (a != c).any()


def test_free_components_stay_free():
    best = vr.design(vr.Target.from_components({"C11": 400, "C66": 60}), **QUICK)[0]
    assert_allclose(vr.mandel_to_voigt(best.stiffness).diagonal()[[0, 2]], [400, 60], atol=4)


def test_constants_turn_with_the_target():
    C = vr.Target.from_constants(300, 100, 50, 0.3, rotation=30).stiffness
    assert_allclose([*vr.young_modulus(C, [30, 120]), vr.poisson_ratio(C, 30)], [300, 100, 0.3])


def test_the_log_distance_sees_soft_directions():
    C = np.diag([500.0, 5, 5])
    values = [
        vr.Target(C, distance=kind).value(np.diag([500.0, 10, 5])) for kind in ("frobenius", "log")
    ]
    assert_allclose(values, [0.01, np.log(2) / 3**0.5], rtol=1e-3)


def test_any_torch_function_is_a_goal():
    best = vr.design(lambda C: (C[0, 0] / C[1, 1] - 3) ** 2, **QUICK)[0]
    assert best.stiffness[0, 0] / best.stiffness[1, 1] == pytest.approx(3, abs=0.05)


def test_youngs_modulus_along_an_angle_approaches_the_laminates():
    limits = vr.Constraints(c0=(0, 0.4), modes=3)
    best = vr.design(vr.Objective("young", 45), constraints=limits, count=1, starts=8, steps=20)[0]
    assert best.c0 <= 0.4
    assert vr.young_modulus(best.stiffness, 45) > 0.93 * 0.4 * 1099


def test_constraints_hold_on_the_final_pixels():
    limits = vr.Constraints(
        c0=(0.5, 0.6), symmetry="square", modes=7, connected=True, min_feature=6
    )
    found = vr.design("bulk", constraints=limits, count=3, starts=8, steps=15)
    for c in found:
        assert 0.5 <= (c.cell == 0).mean() <= 0.6
        assert c.amplitudes.shape == (7, 7)
        assert_array_equal(c.cell, np.rot90(c.cell.T, 2)[::-1])
        assert vr.connectivity(c.cell).is_connected
        assert vr.smallest_feature(c.cell) >= 6
    assert not found.missed


def test_a_constraint_that_nothing_met_is_named():
    found = vr.design(
        "auxetic",
        constraints=vr.Constraints(c0=(0, 0.05), connected=True, min_feature=25),
        count=1,
        starts=2,
        steps=3,
    )
    assert "smallest feature of 25" in found.warnings[0]


def test_a_missed_target_is_reported_as_missed():
    beyond_hashin_shtrikman = 0.499 * vr.Phases().stiffness().sum(0)
    found = vr.design(beyond_hashin_shtrikman, constraints=vr.Constraints(c0=(0, 0.5)), **QUICK)
    assert found.missed
    assert f"missed: the closest design is {found[0].value:.1%}" in found.warnings[0]


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ([[100, 30, 0], [10, 100, 0], [0, 0, 50]], "not symmetric"),
        ([[100, 200, 0], [200, 100, 0], [0, 0, 50]], "not positive definite"),
        (np.diag([0.3, 0.2, 0.1]), "GPa"),
        (np.eye(4), "3×3 or 6×6"),
        ("bulk", "volume limit"),
        ("stiffest", "unknown"),
        (lambda C: 1.0, "in torch"),
    ],
)
def test_an_impossible_goal_is_refused(goal, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.design(goal, **QUICK)


def test_cancelling_keeps_what_was_found_and_a_run_opens_again(design, tmp_path):
    seen = []
    found = vr.design(design.stiffness, progress=seen.append, cancel=lambda: len(seen[-1]) > 0)
    assert found.cancelled
    assert 0 < found.share < 0.2
    vr.save_run(found, tmp_path / "run.json", "GPa")
    again, unit = vr.read_run(tmp_path / "run.json")
    assert (unit, again.history, again.warnings) == ("GPa", found.history, found.warnings)
    assert_array_equal([c.cell for c in again], [c.cell for c in found])


def test_shifts_and_near_copies_count_once(design):
    A = design.amplitudes
    half_a_cell_along = A * (-1) ** np.arange(5)
    copies = [
        candidate(A, 0.62),
        candidate(half_a_cell_along, 0.62),
        candidate(A, 0.625),
        candidate(-A, 0.5),
    ]
    assert distinct(copies, 4) == [copies[0], copies[3]]


def test_a_result_that_rests_on_a_hinge_is_flagged(design):
    joins = vr.percolation_thresholds(vr.cosine_field(design.amplitudes))
    tau = max(change.tau for change in joins if change.phase == 0)
    assert candidate(design.amplitudes, tau + 1e-9).hinge
    assert not candidate(design.amplitudes, tau + 0.05).hinge


def test_the_papers_recipe_is_verified_too(design):
    found = vr.design(design.stiffness, recipe="paper", **QUICK)
    assert_allclose(found[0].stiffness, vr.homogenize(found[0].cell))


@pytest.mark.parametrize(
    "goal",
    [
        vr.Objective("auxetic"),
        vr.Objective("anisotropy"),
        vr.Target(np.eye(3), distance="log", rotation=9),
    ],
)
def test_no_tensor_of_a_step_is_tied_to_the_cpu_or_to_float64(rng, goal, monkeypatch):
    """The meta device refuses to mix with the CPU, as a GPU does. Here it lacks float64, as MPS."""
    monkeypatch.setattr(coarse_solve, "widest_float", lambda device: torch.float32)
    kinds = set()

    class Watch(TorchFunctionMode):
        def __torch_function__(self, function, types, args=(), kwargs=None):
            result = function(*args, **kwargs or {})
            if torch.is_tensor(result) and result.is_floating_point():
                kinds.add((result.device.type, result.dtype))
            return result

    from vrnet_app.inverse.families.cosine.descent import descend

    problem = Problem(
        goal,
        vr.Phases(),
        vr.Constraints(c0=(0.2, 0.5), min_feature=4),
        read_model("default").to("meta"),
    )
    descend(
        problem, random_population(problem, rng, 2), 1, 0.01, lambda work: None
    )  # Lazy imports.
    with Watch():
        descend(problem, random_population(problem, rng, 2), 1, 0.01, lambda work: None)
    assert kinds - {("cpu", torch.float32)} == {("meta", torch.float32)}


@pytest.mark.skipif(not torch.cuda.is_available(), reason="torch finds no CUDA device.")
def test_the_search_runs_on_cuda(design):
    found = vr.design(design.stiffness, constraints=vr.Constraints(connected=True))
    assert found.settings["device"] == "cuda"
    assert found[0].value < 0.02
