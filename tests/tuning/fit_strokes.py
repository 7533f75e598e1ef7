"""Fits render/auto/strokes.bin, the small network that decides each pixel of text at two levels.

    pip install torch && python -m tests.tuning.fit_strokes

Lines of small type go through the network and then through Tesseract's own recogniser, and the
weights follow the gradient of its errors. Two more terms keep the result honest to the eye: a
pixel should be near the grey that it stands for, and a thin line should be one pixel thick and
unbroken. The fonts and text of the legibility benchmark take no part.
"""

import math
import re
from functools import cache
from pathlib import Path
from pydoc_data.topics import topics

import numpy as np
import torch
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from torch.nn import functional

from dotleaf.render.auto import strokes
from tests.tuning.line_reader import HEIGHT, LineReader

ROWS, COLUMNS, UNITS = strokes.ROWS, strokes.COLUMNS, strokes.UNITS
FAMILIES = r"Liberation|DejaVuS(ans|erif)|Noto(Sans|Serif)-|lm(roman|sans|mono)(9|10|12)-"
WORDS = re.findall(r"[A-Za-z0-9]+[,.;]?", " ".join(topics.values()))
SPECIMENS, STEPS, LINES, LEARNING_RATE = 8000, 2500, 12, 0.01
FRAME = 28, 200  # rows and columns of a reduced line
LINE_LENGTH = 9  # ems
READ_WIDTH, READ_MARGIN = 258, 3  # pixels of a line as the recogniser sees it
FAINTEST, SOLID = 14 / 255, 232 / 255  # as in the kernel
FIDELITY, LINE_ART = 0.3, 0.4  # the weights of the two other terms

SHARPNESS = 2  # of the recogniser's scores, which are so soft that a line read rightly costs much

SPREAD = 2  # the usual size of the log odds; only pixels whose odds are near 0 teach anything

random = np.random.default_rng(0)


def sifted(ink):
    """Which pixels are plainly black, and which the network is asked about, as in strokes.c."""
    padded = functional.pad(ink, [1] * 4)
    beside = padded[:, 1:-1, :-2], padded[:, 1:-1, 2:], padded[:, :-2, 1:-1], padded[:, 2:, 1:-1]
    darkest = torch.stack(beside).amax(0)
    valley = (torch.minimum(*beside[:2]) > ink) | (torch.minimum(*beside[2:]) > ink)
    mark = (ink > FAINTEST) & (ink > darkest / 4)
    black = (ink >= SOLID) | mark & (ink >= 3 * darkest / 4) & ~valley
    return black, mark & ~black


def patches(ink):
    """Which pixels the network is asked about, and the ink round each, with the darkest made 1."""
    _, asked = sifted(ink)
    padded = functional.pad(ink, [COLUMNS // 2, (COLUMNS - 1) // 2, ROWS // 2, ROWS // 2])
    around = padded.unfold(1, ROWS, 1).unfold(2, COLUMNS, 1)[asked].flatten(1)
    return asked, around / around.amax(1, keepdim=True)


class Network(torch.nn.Module):
    """One hidden layer and no constant terms, so that grey type gets the strokes of black type."""

    def __init__(self, sample):
        super().__init__()
        # Neighbouring pixels say much the same, and learning is far quicker with that taken out.
        _, around = patches(sample)
        variances, axes = torch.linalg.eigh(around.T @ around / len(around))
        self.whitening = axes * (variances + 0.01).rsqrt() @ axes.T
        y, x = np.indices((ROWS, COLUMNS)).reshape(2, -1) - [[ROWS // 2], [COLUMNS // 2]]
        near = torch.tensor(np.exp(-(x * x + y * y) / 4), dtype=torch.float32)
        hidden, output = 0.4 * torch.randn(UNITS, len(near)) * near, 0.03 * torch.randn(UNITS)
        # It starts as a comparison of the pixel with its surroundings.
        hidden[:2] = (
            3 * torch.stack([1.0 * (near == 1), near / near.sum()]) @ self.whitening.inverse()
        )
        output[:2] = torch.tensor([2, -2.2])
        self.hidden, self.output = torch.nn.Parameter(hidden), torch.nn.Parameter(output)

    def forward(self, *inks):
        """For each picture, the log odds that each pixel is black, scaled as suits the first."""
        asked, around = zip(*map(patches, inks), strict=True)
        odds = [(each @ (self.hidden @ self.whitening).T).relu() @ self.output for each in around]
        scale = SPREAD / (odds[0].abs() + 1e-3).sqrt().mean().square()
        return [
            torch.where(sifted(ink)[0], 20.0, -20.0).masked_scatter(where, scale * each)
            for ink, where, each in zip(inks, asked, odds, strict=True)
        ]

    def packed(self):
        """As network.h reads it: bytes, with each unit scaled so that its sum fits in 16 bits."""
        hidden = (self.hidden @ self.whitening).detach().numpy()
        largest = np.maximum(hidden.clip(0).sum(1), (-hidden).clip(0).sum(1))
        gain = (32767 // strokes.MOST_INK - ROWS * COLUMNS / 2) / largest
        gain = np.minimum(gain, 127 / abs(hidden).max(1))
        output = self.output.detach().numpy() / gain
        output *= 32767 / abs(output).sum()
        pairs = (hidden * gain[:, None]).reshape(UNITS, -1, 2).transpose(1, 0, 2)
        return pairs.round().astype(np.int8).tobytes() + output.round().astype("<i2").tobytes()


@cache
def fonts():
    found = sorted(path for path in Path("/usr/share").rglob("*.[ot]tf"))
    found = [path for path in found if re.match(FAMILIES, path.name)]
    # Most print is neither bold nor condensed.
    shares = np.array([0.2 ** len(re.findall("(?i)bold|cond|narrow", p.name)) for p in found])
    return found, shares / shares.sum()


@cache
def font(path, em):
    return ImageFont.truetype(path, em, layout_engine=ImageFont.Layout.BASIC)


def specimen():
    """A line of text; its ink as reduced from a scan; and its left end, baseline and length."""
    em, start = int(random.integers(22, 42)), random.integers(len(WORDS) - 20)
    face, text = font(random.choice(fonts()[0], p=fonts()[1]), em), " ".join(WORDS[start:][:12])
    while face.getlength(text) > LINE_LENGTH * em:
        text = text[:-1].rstrip()
    reduced_em = 8 * 2.5 ** (random.random() ** 1.7)
    step = em / reduced_em
    line = Image.new("L", (math.ceil((FRAME[1] + 1) * step), math.ceil((FRAME[0] + 1) * step)))
    left, baseline = round(4 * step), round(em + 2 * step)
    ImageDraw.Draw(line).text((left, baseline), text, 255, face, "ls")
    scan = line.filter(ImageFilter.GaussianBlur(random.uniform(0, 1) * (random.random() < 0.4)))
    if random.random() < 0.6:
        cut = random.normal(128, 12)
        scan = scan.point([255 * (value > cut) for value in range(256)])
    x, y = step * random.random(2)
    rows, columns = means(FRAME[0], scan.height, y, step), means(FRAME[1], scan.width, x, step)
    ink = (rows @ np.array(scan, np.float32) @ columns.T).round().astype(np.uint8)
    return text, ink, ((left - x) / step, (baseline - y) / step, face.getlength(text) / step)


def means(count, source, start, step):
    """The matrix of an exact reduction by area along one axis."""
    edges = start + step * np.arange(count + 1)
    return (np.diff((edges[:, None] - np.arange(source)).clip(0, 1), axis=0) / step).astype("f4")


def as_read(ink, places):
    """Lines enlarged to fill the recogniser's picture, about as Tesseract would frame them."""
    lines = []
    for line, (left, baseline, length) in zip(ink, places, strict=True):
        zoom = (READ_WIDTH - 2 * READ_MARGIN) / length
        top = baseline - random.uniform(24.8, 27.2) / zoom
        across = cubic(READ_WIDTH, FRAME[1], left - READ_MARGIN / zoom, zoom)
        lines.append(cubic(HEIGHT, FRAME[0], top, zoom) @ line @ across.T)
    return torch.stack(lines).clamp(0, 1)


def cubic(count, source, start, zoom):
    """The matrix of a bicubic enlargement along one axis."""
    centres = start + (torch.arange(count) + 0.5) / zoom - 0.5
    taps = centres.floor()[:, None] + torch.arange(-1, 3)
    d = (taps - centres[:, None]).abs()
    weights = torch.where(d < 1, (1.5 * d - 2.5) * d * d + 1, ((2.5 - 0.5 * d) * d - 4) * d + 2)
    return torch.zeros(count, source).scatter_add(1, taps.long().clamp(0, source - 1), weights)


def line_art(count=40, side=16, fine=6):
    """Straight and curved lines, and the pixels that a plotter would give them."""
    y, x = (torch.tensor(np.indices((side * fine,) * 2), dtype=torch.float32) + 0.5) / fine
    angle, shift, width, bend = torch.rand(4, count, 1, 1)
    angle, width = 2 * math.pi * angle, 0.25 * 40**width**1.4
    x, y, radius = x - side / 2, y - side / 2, 6 / (bend**3 + 0.002)
    across, down = x + radius * angle.cos(), y + radius * angle.sin()
    length = across.hypot(down)
    offset = (length - radius - shift)[:, None]
    ink = functional.avg_pool2d((offset[:, 0].abs() < width / 2).float(), fine)
    thinnest = functional.avg_pool2d(torch.maximum(across.abs(), down.abs()) / length, fine)
    distance = functional.avg_pool2d(offset[:, 0], fine).abs()
    return ink, (distance < torch.maximum(width, 1.1 * thinnest) / 2).float()


def fit(network, pool, steps):
    reader, optimizer = LineReader(), torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, LEARNING_RATE, total_steps=steps, pct_start=0.05
    )
    totals = np.zeros(3)
    for step in range(1, steps + 1):
        chosen = (pool[at] for at in random.integers(len(pool), size=LINES))
        texts, small, places = zip(*chosen, strict=True)
        ink, truth = torch.tensor(np.array(small)) / 255, list(map(reader.codes, texts))
        art, plotted = line_art()
        odds, art_odds = network(ink, art)
        # Forward the pixels are black or white, and backward they are smooth.
        black = odds.sigmoid()
        black = black + ((odds > 0).float() - black).detach()
        read = (SHARPNESS * reader(as_read(black, places))).log_softmax(2)
        lengths = [len(read)] * LINES, [len(each) for each in truth]
        errors = functional.ctc_loss(read, torch.cat(truth), *lengths, reader.blank, "none")
        # A hopeless line should not outweigh the many that can be mended.
        misread = (4 * (errors / 4).log1p()).mean()
        depth = ink / functional.max_pool2d(ink, 5, 1, 2).clamp(min=0.1)
        size = torch.tensor(places)[:, 2, None, None].float() / LINE_LENGTH / 10
        untrue = (
            size * (black * (0.45 - depth).relu() + (1 - black) * (depth - 0.45).relu())
        ).sum()
        untrue = 30 * untrue / (ink > FAINTEST).sum()
        inner = np.s_[:, 3:-3, 3:-3]
        ragged = 30 * functional.l1_loss(art_odds[inner].sigmoid(), plotted[inner])
        optimizer.zero_grad()
        (misread + FIDELITY * untrue + LINE_ART * ragged).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 3)
        optimizer.step()
        schedule.step()
        totals += misread.item(), untrue.item(), ragged.item()
        if step % 100 == 0:
            print(step, "misread, untrue, ragged:", (totals / 100).round(3), flush=True)
            totals[:] = 0


if __name__ == "__main__":
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    pool = [specimen() for _ in range(SPECIMENS)]
    network = Network(torch.tensor(np.array([ink for _, ink, _ in pool[:300]])) / 255)
    fit(network, pool, STEPS)
    strokes.NETWORK_FILE.write_bytes(network.packed())
