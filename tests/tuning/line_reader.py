"""Tesseract's English line recogniser as a PyTorch module, so that its errors have a gradient.

The weights are read from the installed `eng.traineddata`, whose network is a 3×3 convolution, a
3×3 maximum, an LSTM down each column, three LSTMs along the line, and a softmax.
"""

import io
import struct
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

HEIGHT = 36  # pixels, to which Tesseract scales a line
_NETWORK_ENTRY, _CHARACTERS_ENTRY = 17, 21  # in the table at the start of a traineddata file
_HAS_LEARNING_RATES = 64  # a flag of a container of layers


class LineReader(torch.nn.Module):
    """From lines (count, HEIGHT, width) of ink, 0 to 1, to scores (steps, count, characters)."""

    def __init__(self):
        super().__init__()
        data = next(Path("/usr/share").glob("tess*/**/eng.traineddata")).read_bytes()
        starts = struct.unpack_from("<24q", data, 4)
        listed = data[starts[_CHARACTERS_ENTRY] : starts[_CHARACTERS_ENTRY + 1]].decode()
        # After a count come the space, and two entries that the network has no outputs for.
        self.characters = [" ", *(line.split()[0] for line in listed.splitlines()[4:])]
        (self.first,), *cells, (self.last,) = _layers(io.BytesIO(data[starts[_NETWORK_ENTRY] :]))
        self.column, *self.along = map(_lstm, cells)
        self.blank = len(self.last) - 1
        for lstm in self.column, *self.along:
            lstm.requires_grad_(False)

    @torch.autocast("cpu", torch.bfloat16)
    def forward(self, ink):
        kernel = self.first[:, :-1].reshape(-1, 1, 3, 3).transpose(2, 3)
        pixels = functional.pad(1 - 2 * ink[:, None], (1, 1, 1, 1), value=1)
        kernel = kernel.to(memory_format=torch.channels_last)  # much the quicker
        features = functional.conv2d(pixels, kernel, self.first[:, -1])
        features = functional.max_pool2d(features, 3).tanh()
        count, depth, rows, steps = features.shape
        columns = features.permute(2, 3, 0, 1).reshape(rows, steps * count, depth)
        line = self.column(columns)[0][-1].reshape(steps, count, -1)
        forward, backward, final = self.along
        line = final(backward(forward(line)[0].flip(0))[0].flip(0))[0]
        return functional.linear(line, self.last[:, :-1], self.last[:, -1]).float()

    def codes(self, text):
        return torch.tensor([self.characters.index(each) for each in text])


def _layers(file):
    """The matrices of each layer that has any, in order. The last column of each is its bias."""
    _take(file, "b")
    kind = file.read(*_take(file, "I")).decode()
    _, _, flags, _, _, _ = _take(file, "bbiiii")
    file.read(*_take(file, "I"))  # the layer's name
    if kind in ("Series", "RTLReversed", "XYTranspose"):
        layers = [each for _ in range(*_take(file, "I")) for each in _layers(file)]
        if flags & _HAS_LEARNING_RATES:
            file.read(4 * _take(file, "I")[0])
        return layers
    _take(
        file, {"Input": "5i", "Convolve": "2i", "Maxpool": "2i"}.get(kind, "i" * ("LSTM" in kind))
    )
    count = 4 if "LSTM" in kind else kind in ("Tanh", "Softmax")
    return [[_matrix(file) for _ in range(count)]] if count else []


def _matrix(file):
    _, rows, columns, _ = _take(file, "Biib")
    weights = np.frombuffer(file.read(rows * columns), np.int8).reshape(rows, columns)
    scales = np.frombuffer(file.read(8 * _take(file, "I")[0]), "<f8")
    return torch.tensor(weights * scales[:, None], dtype=torch.float32)


def _lstm(gates):
    cell, entry, forget, output = gates
    matrix, size = torch.cat([entry, forget, cell, output]), len(cell)
    lstm = torch.nn.LSTM(matrix.shape[1] - size - 1, size)
    parts = matrix[:, : -size - 1], matrix[:, -size - 1 : -1], matrix[:, -1], 0 * matrix[:, -1]
    lstm.load_state_dict(dict(zip(lstm.state_dict(), parts, strict=True)))
    return lstm


def _take(file, layout):
    return struct.unpack(f"<{layout}", file.read(struct.calcsize(f"<{layout}")))
