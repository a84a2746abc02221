"""A design problem, and its two judges: the network and the exact solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from torch import Tensor

from vrnet_app.caching import cached
from vrnet_app.cells.shapes.cosine import cosine_field, resize_amplitudes, threshold
from vrnet_app.cells.shapes.thresholded import CosineGeometry
from vrnet_app.devices import chunk_length, fast_convolutions
from vrnet_app.inverse.goals.combined import Target
from vrnet_app.inverse.goals.constraints import Constraints
from vrnet_app.mechanics.arrays import Floats, like
from vrnet_app.mechanics.phases import Phases
from vrnet_app.properties.candidate import Candidate
from vrnet_app.solver.homogenize import homogenize
from vrnet_app.surrogate.networks.inputs import Inputs
from vrnet_app.surrogate.networks.model import Model
from vrnet_app.surrogate.predict import predict_design
from vrnet_app.surrogate.scope import scaled_moduli

CPU_CHUNK, BYTES_A_DESIGN = 32, 12_000_000
"""Designs that go through the network together on the CPU, and what each takes of a GPU."""


@dataclass(frozen=True)
class Problem:
    goal: Any
    """Its `value` and `cost` take stiffnesses (n, 3, 3), of NumPy or torch."""
    phases: Phases
    constraints: Constraints
    model: Model
    threads: int | None = None
    on_cpu: Model | None = None
    """The same weights on the CPU, if `model` is not. Verifying then needs no device."""
    context: Mapping[str, Any] = field(default_factory=dict)
    """That of the brief, for its candidates."""

    @property
    def device(self) -> torch.device:
        return self.model.device

    @property
    def limits_shape(self) -> bool:
        """Whether a constraint concerns the widths or the connections of a cell."""
        return self.constraints.pixels > 1 or self.constraints.connected

    @cached
    def chunk(self) -> int:
        """How many designs go through the network together."""
        return chunk_length(self.device, BYTES_A_DESIGN, CPU_CHUNK)

    def tensor(self, values: Floats) -> Tensor:
        """Numbers as the search holds them: in float32, on the model's device."""
        return torch.tensor(values, dtype=torch.float32, device=self.device)

    def estimate(self, image: Tensor, amplitudes: Tensor, tau: Tensor) -> Tensor:
        """The network's stiffness (n, 3, 3), differentiable, in the unit of the phases."""
        moduli, unit = scaled_moduli(self.phases)
        c0 = (1 - image.mean((1, 2))).clamp(0, 1)
        inputs = Inputs(image, like(moduli, image).expand(len(image), 2, 2), c0, tau, amplitudes)
        with fast_convolutions(self.device):
            outputs = self.model.trunk(inputs)
        if self.model.general:
            # Confining takes eigenvalues, which wait for a GPU. This is definite without it.
            return unit * (outputs + like(1e-6 * np.eye(3), outputs))
        return unit * self.model.head(outputs, *inputs.bounds())

    def predict(self, amplitudes: Floats, taus: Floats) -> Floats:
        """What `verify` would find, by the network in full precision."""
        if self.constraints.c0 != (0, 1):
            taus = np.array([*map(self.constraints.fit_threshold, cosine_field(amplitudes), taus)])
        return predict_design(amplitudes, taus.clip(0, 1), self.phases, self.model, warn=False)

    def verify(self, amplitudes: Floats, taus: Sequence[float] | Floats) -> list[Candidate]:
        """Candidates from amplitudes (n, 11, 11) and thresholds, by the exact solver."""
        A = resize_amplitudes(amplitudes, self.constraints.modes)
        A = (A / np.abs(A).max((1, 2), keepdims=True)).round(6)
        fields = cosine_field(A)
        fitted = np.array(list(map(self.constraints.fit_threshold, fields, taus)))
        cells = threshold(fields, fitted)
        exact = homogenize(cells, self.phases, self.threads, dimension=2)
        predicted = predict_design(A, fitted, self.phases, self.on_cpu or self.model, warn=False)
        values, promised = self.goal.value(exact), self.goal.value(predicted)
        costs = np.nan_to_num(self.goal.cost(exact), nan=np.inf)
        return [
            Candidate(
                CosineGeometry(A[i], float(fitted[i])), self.phases, exact[i], float(values[i]),
                float(costs[i]), self.constraints.unmet(cells[i], self.phases.stiffer),
                error=float(values[i]) if isinstance(self.goal, Target) else 0.0,
                **self.context, predicted=predicted[i],
                predicted_value=float(promised[i]),
            )
            for i in range(len(A))
        ]  # fmt: skip
