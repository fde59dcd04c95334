"""The Muon optimiser (Jordan et al., 2024): momentum, with each matrix's update orthogonalised.

It needs far fewer passes over the data than Adam, which is what lets a CPU train the demo model.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

MOMENTUM = 0.95


def orthogonalised(matrix: Tensor) -> Tensor:
    """Sets the singular values to 1, except those too small to be more than noise."""
    if matrix.size(0) > matrix.size(1):
        return orthogonalised(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-20)
    values, vectors = torch.linalg.eigh(matrix @ matrix.T)
    whitener: Tensor = (vectors * (values.clamp(min=0) + 4e-6).rsqrt()) @ vectors.T
    return whitener @ matrix


class Muon(torch.optim.Optimizer):
    """Updates have the size of Adam's, so Adam's learning rates carry over."""

    def __init__(self, matrices: Iterable[Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for matrix in group["params"]:
                momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
                momentum.lerp_(matrix.grad, 1 - MOMENTUM)
                update = orthogonalised(matrix.grad.lerp(momentum, MOMENTUM))
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.add_(update, alpha=-group["lr"] * 0.2 * max(matrix.shape) ** 0.5)
