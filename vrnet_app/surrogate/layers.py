"""Layers that the trunks share."""

import torch
from torch import Tensor, nn
from torch.nn import functional


def wrap(x: Tensor, margin: int) -> Tensor:
    """Images (n, H, W, c) with a periodic margin."""
    x = torch.cat([x[:, :, -margin:], x, x[:, :, :margin]], 2)
    return torch.cat([x[:, -margin:], x, x[:, :margin]], 1)


class PeriodicConv(nn.Linear):
    """A convolution of images (n, H, W, c) on a torus, centred on each stride × stride block.

    Its weight is a matrix, which is what the Muon optimizer works on.
    """

    def __init__(self, before: int, after: int, kernel: int, stride: int = 1) -> None:
        super().__init__(kernel * kernel * before, after)
        self.kernel, self.stride = kernel, stride

    def forward(self, input: Tensor) -> Tensor:
        if self.kernel == 1:
            return super().forward(input)
        weight = self.weight.view(self.out_features, self.kernel, self.kernel, -1)
        x = wrap(input, (self.kernel - self.stride) // 2).permute(0, 3, 1, 2)
        x = functional.conv2d(x, weight.permute(0, 3, 1, 2), self.bias, self.stride)
        return x.permute(0, 2, 3, 1)
