"""The small ensemble of dense networks behind the beat labels and AF, its training loop and its export."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import nn


@dataclass(frozen=True)
class Examples:
    """`weights` say how often each row is drawn in training."""

    names: list[str]
    rows: np.ndarray
    labels: np.ndarray
    weights: np.ndarray


class Ensemble(nn.Module):
    """Several two-layer networks in one set of batched products. Their logits are averaged."""

    def __init__(self, rows: np.ndarray, classes: int, width: int, members: int) -> None:
        super().__init__()
        self.register_buffer("centre", torch.from_numpy(rows.mean(axis=0)))
        self.register_buffer("spread", torch.from_numpy(rows.std(axis=0) + 1e-6))
        sizes = [(rows.shape[1], width), (width, width // 2), (width // 2, classes)]
        self.weights = nn.ParameterList(torch.randn(members, a, b) / a**0.5 for a, b in sizes)
        self.biases = nn.ParameterList(torch.zeros(members, 1, b) for _, b in sizes)

    def each(self, rows: torch.Tensor, jitter: float = 0.0) -> torch.Tensor:
        x = ((rows - self.centre) / self.spread).clamp(-5, 5)
        if jitter:
            x = x + jitter * torch.randn(x.shape[-2:])
        for layer, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            x = (x.relu() if layer else x) @ weight + bias
        return x

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        return self.each(rows).mean(dim=0)


def fit(
    rows: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    *,
    steps: int,
    width: int,
    jitter: float,
    members: int = 4,
    seed: int = 0,
) -> Ensemble:
    """Rows are drawn in proportion to `weights`. Few patients are easily learned by heart, so inputs are jittered."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    draws = np.random.default_rng(seed).choice(len(rows), (steps, members, 256), p=weights / weights.sum())
    network = Ensemble(rows[draws[:50].ravel()], int(targets.max()) + 1, width, members)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=steps, pct_start=0.1)
    for batch in draws:
        logits = network.each(torch.from_numpy(rows[batch]), jitter)
        loss = nn.functional.cross_entropy(logits.flatten(0, 1), torch.from_numpy(targets[batch].ravel()))
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return network.requires_grad_(False)


def export(network: Ensemble, features: Sequence[str], path: Path) -> None:
    axes = {"input": {0: "rows"}, "output": {0: "rows"}}
    names = {"input_names": ["input"], "output_names": ["output"]}
    example = (torch.zeros(2, len(features)),)
    torch.onnx.export(network, example, str(path), **names, dynamic_axes=axes, opset_version=17, dynamo=False)
    model = onnx.load(path)
    onnx.helper.set_model_props(model, {"features": " ".join(features)})
    onnx.save(model, path)
