"""The one-dimensional U-Net behind both signal networks, its training loop and its export."""

import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import onnx
import torch
from torch import nn


def _layer(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    # Two-dimensional layers of height one, in multiples of 16 channels, get ONNX Runtime's fastest kernels.
    padding = (dilation * (kernel - 1) + 1 - stride) // 2
    convolution = nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU())


class SignBlindStem(nn.Module):
    """Magnitudes of linear filters, so that a signal and its negative give the very same output."""

    def __init__(self, outputs: int, kernel: int, stride: int) -> None:
        super().__init__()
        self.filters = nn.Conv2d(1, 32, (1, kernel), (1, stride), (0, (kernel - stride) // 2), bias=False)
        self.mix = _layer(32, outputs, 1)

    def forward(self, signal: torch.Tensor) -> torch.Tensor:
        return self.mix(self.filters(signal).abs())


def plain_stem(outputs: int, kernel: int, stride: int) -> nn.Module:
    return _layer(1, outputs, kernel, stride)


class UNet(nn.Module):
    def __init__(self, stem: nn.Module, widths: list[int], kernel: int, outputs: int) -> None:
        super().__init__()
        steps = list(pairwise(widths))
        self.stem = nn.Sequential(stem, _layer(widths[0], widths[0], kernel))
        self.down = nn.ModuleList(nn.Sequential(_layer(a, b, 4, 2), _layer(b, b, kernel)) for a, b in steps)
        self.context = nn.ModuleList(_layer(widths[-1], widths[-1], 3, dilation=d) for d in (2, 4, 3))
        self.narrow = nn.ModuleList(_layer(b, a, 1) for a, b in reversed(steps))
        self.up = nn.ModuleList(_layer(a, a, kernel) for a, _ in reversed(steps))
        self.head = nn.Conv2d(widths[0], outputs, 1)

    def forward(self, signal: torch.Tensor) -> torch.Tensor:
        x, skips = self.stem(signal), []
        for down in self.down:
            skips.append(x)
            x = down(x)
        for context in self.context:
            x = x + context(x)
        for narrow, up in zip(self.narrow, self.up, strict=True):
            x = up(nn.functional.interpolate(narrow(x), scale_factor=(1.0, 2.0)) + skips.pop())
        return self.head(x)


def fit(network: nn.Module, batch_loss: Callable[[], torch.Tensor], steps: int, rate: float = 6e-3) -> None:
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps, pct_start=0.08)
    network.train()
    started, running = time.perf_counter(), 0.0
    for step in range(1, steps + 1):
        loss = batch_loss()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        running += loss.item()
        if step % 250 == 0:
            print(f"step {step}/{steps}  loss {running / 250:.4f}  {time.perf_counter() - started:.0f} s", flush=True)
            running = 0.0
    network.eval()


def export(network: nn.Module, path: Path) -> None:
    """Write ONNX for an input of shape (batch, 1, 1, time)."""
    axes = {"input": {0: "batch", 3: "time"}, "output": {0: "batch", 3: "frames"}}
    torch.onnx.export(
        network.eval(),
        (torch.zeros(1, 1, 1, 256),),
        str(path),
        input_names=["input"],
        output_names=["output"],
        dynamic_axes=axes,
        opset_version=17,
        dynamo=False,
    )


def forward(network: nn.Module, signals: torch.Tensor) -> torch.Tensor:
    """Outputs of shape (batch, channels, frames) for signals of shape (batch, time)."""
    return network(signals[:, None, None].contiguous(memory_format=torch.channels_last))[:, :, 0]


def resume(network: nn.Module, path: Path) -> None:
    """Take up exported weights. The export has folded each batch norm into the convolution before it."""
    graph = onnx.load(path).graph
    values = {tensor.name: torch.tensor(onnx.numpy_helper.to_array(tensor)) for tensor in graph.initializer}
    exported = (node for node in graph.node if node.op_type == "Conv")
    called: list[nn.Conv2d] = []
    hooks = []
    for module in list(network.modules()):
        if isinstance(module, nn.Conv2d):
            hooks.append(module.register_forward_hook(lambda layer, *_: called.append(layer)))
        elif isinstance(module, nn.Sequential) and isinstance(module[1], nn.BatchNorm2d):
            module[1] = nn.Identity()
    network(torch.zeros(1, 1, 1, 256))
    for layer, node, hook in zip(called, exported, hooks, strict=True):
        layer.weight, layer.bias = (nn.Parameter(values[name]) for name in node.input[1:])
        hook.remove()
