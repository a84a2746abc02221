"""The multistart search: descend on the network, verify with the exact solver, polish."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import torch

from vrnet_app.devices import CPU, choose_device, on_device
from vrnet_app.inverse.families import Cosine
from vrnet_app.inverse.families.cosine import newton, polish
from vrnet_app.inverse.families.cosine.descent import descend, descend_as_published
from vrnet_app.inverse.families.cosine.polish import SOLVE_WORK
from vrnet_app.inverse.families.cosine.population import Population, Space
from vrnet_app.inverse.families.cosine.problem import CPU_CHUNK, Problem
from vrnet_app.inverse.families.cosine.starts import (
    DRAWS_PER_START,
    choose_starts,
    published_starts,
    widest_space,
)
from vrnet_app.inverse.families.cosine.verifier import Verifier
from vrnet_app.inverse.goals.combined import Target
from vrnet_app.inverse.loop import Search
from vrnet_app.properties.candidate import Candidate, distinct
from vrnet_app.surrogate.checkpoints import load_model
from vrnet_app.surrogate.predict import FAST
from vrnet_app.surrogate.scope import require_known_phases

TARGET_EFFORT, OBJECTIVE_EFFORT = (32, 42), (128, 75)
"""The default starts and steps. An objective has many more poor local optima than a target."""
TARGET_RATE, OBJECTIVE_RATE = 0.025, 0.08
CORRECTION_ROUNDS = 3
JUDGED_A_FINALIST = 6
"""Of many ends, only those that the network ranks best are solved exactly."""
SHOWN_EARLY = 3
"""Designs that are verified before their descent ends, so that there is something to look at."""


class _Multistart:
    def __init__(
        self, problem: Problem, scout: Problem, search: Search, verifier: Verifier
    ) -> None:
        """`scout` is the problem with the network that screens the starts and descends."""
        self.problem, self.scout = problem, scout
        self.search, self.count = search, search.effort.count
        self.verifier, self.tick, self.add = verifier, verifier.tick, search.add

    def descend(
        self, population: Population, steps: int, rate: float, shown: int = 0
    ) -> tuple[Population, list[int]]:
        """The ends of all descents, and their rows from best to worst.

        The best `shown` of the first chunk are verified while the descent goes on.
        """
        ends: list[torch.Tensor] = []
        scores = []
        for chunk in population.chunks(self.problem.chunk):
            end, score = descend(self.scout, chunk, steps, rate, self.tick)
            if shown and not ends:
                self.verifier.submit(end[score.argsort(stable=True)[:shown]])
            ends.append(end.parameters)
            scores.append(score)
        return population.at(torch.cat(ends)), torch.cat(scores).argsort(stable=True).tolist()

    def aim(self, population: Population) -> Population:
        """Nearer to a target. These steps know no shape's constraints, and could break one."""
        problem = self.problem
        if not isinstance(problem.goal, Target) or problem.limits_shape:
            return population
        moved = []
        for chunk in population.chunks(problem.chunk):
            moved.append(newton.aimed(problem, problem.goal, chunk).parameters)
            self.tick(0)
        return population.at(torch.cat(moved))

    def verify(self, population: Population) -> list[Candidate]:
        parts = [self.verifier.submit(chunk) for chunk in population.chunks(CPU_CHUNK)]
        self.verifier.collect(wait=True)
        return [candidate for part in parts for candidate in part.result()]

    def as_published(self, rng: np.random.Generator, starts: int, steps: int) -> None:
        self.search.budget = starts * (steps + SOLVE_WORK)
        for low in range(0, starts, self.problem.chunk):
            chunk = published_starts(self.problem, rng, min(self.problem.chunk, starts - low))
            self.verifier.submit(descend_as_published(self.problem, chunk, steps, self.tick))

    def verified(self, rng: np.random.Generator, starts: int, steps: int) -> None:
        problem, goal = self.problem, self.problem.goal
        aimed, finalists = isinstance(goal, Target), min(starts, self.count + 4)
        polishing = CORRECTION_ROUNDS * (polish.CORRECTION_STEPS + SOLVE_WORK) + 6 * SOLVE_WORK
        ending = newton.WORK if aimed else polishing + steps + SOLVE_WORK
        spare = finalists // (4 if aimed else 2)
        first, kept = -(-steps // 3), min(starts, max(finalists + spare, starts // 4))
        self.search.budget = starts * (first + 1 + DRAWS_PER_START // 2) + finalists * ending
        judged = min(kept, JUDGED_A_FINALIST * finalists)
        self.search.budget += kept * (steps - first) + judged * SOLVE_WORK
        rate = TARGET_RATE if aimed else OBJECTIVE_RATE
        population, spaces = choose_starts(self.scout, rng, starts, self.tick)
        self.verifier.submit(population[:SHOWN_EARLY])
        population, rows = self.descend(population, first, rate, SHOWN_EARLY)
        population, order = self.descend(population[rows[:kept]], steps - first, 0.7 * rate)
        order = sorted(order[:judged])
        ends = self.verify(self.aim(population[order]))
        spaces = [spaces[rows[row]] for row in order]
        best = distinct(ends, finalists)
        for low in range(0, len(best), problem.chunk):
            chunk = best[low : low + problem.chunk]
            self.finish(chunk, [spaces[ends.index(candidate)] for candidate in chunk], steps)

    def finish(self, chunk: list[Candidate], spaces: list[Space], steps: int) -> None:
        problem, goal = self.problem, self.problem.goal
        if isinstance(goal, Target):
            for improved in newton.gauss_newton(problem, goal, chunk, spaces, self.tick):
                self.add(improved)
            return
        # Each finalist gets every mode, within its own symmetry, and keeps the better result.
        wider = [(widest_space(problem)[0], symmetry) for _, symmetry in spaces]
        freed, _ = self.descend(polish.population_of(problem, chunk, wider), steps, TARGET_RATE)
        for row, candidate in enumerate(self.verify(freed)):
            if candidate.merit < chunk[row].merit:
                chunk[row], spaces[row] = candidate, wider[row]
        for improved in polish.corrected_descent(
            problem, chunk, spaces, CORRECTION_ROUNDS, self.tick
        ):
            chunk = self.add(improved)
        for improved in polish.simplify(problem, chunk, self.tick):
            self.add(improved)


def multistart(search: Search, options: Cosine) -> None:
    """Search for the pixels that meet one goal of the stiffness."""
    brief, effort = search.brief, search.effort
    usual = TARGET_EFFORT if isinstance(brief.goal, Target) else OBJECTIVE_EFFORT
    starts, steps = options.starts or max(usual[0], 2 * effort.count), options.steps or usual[1]
    device, model = choose_device(options.device), load_model(options.model, CPU).require(2)
    if not model.general:
        require_known_phases(brief.phases)
    name = "custom" if isinstance(options.model, torch.nn.Module) else str(options.model)
    search.record(model=name, recipe=options.recipe, starts=starts, steps=steps)
    # The exact solver's steps remove the fast network's error from a target, not from an extreme.
    is_usual = (name, options.recipe) == (Cosine.model, Cosine.recipe)
    is_hasty = is_usual and isinstance(brief.goal, Target)
    seed, spent = search.rng.bit_generator.state, search.spent

    @torch.enable_grad()
    def work(on: torch.device) -> None:
        search.record(device=on.type)
        search.rng.bit_generator.state, search.spent = seed, spent
        moved = load_model(options.model, on)
        problem = Problem(
            brief.goal, brief.phases, brief.constraints, moved, effort.threads, model, brief.context
        )
        scout = replace(problem, model=load_model(FAST, on)) if is_hasty else problem
        with closing(Verifier(problem, search, overlap=on != CPU)) as verifier:
            runs = _Multistart(problem, scout, search, verifier)
            recipe = runs.verified if options.recipe == "verified" else runs.as_published
            recipe(search.rng, starts, steps)

    on_device(device, work, search.note)
