"""Mixed raster content: a sharp bilevel mask chooses between two pictures of lower resolution."""

from .raster import Box, Bytes, Raster, row_shape
from .raster_page import Level

MOST_LAYER_SIDE = 1 << 22  # pixels; the kernel counts 256ths of one in 32 bits


def can_be_layers(mask: Level, *pictures: Level) -> bool:
    """Whether the mask is bilevel, and no picture is finer than it."""
    fits = all(each.width <= mask.width and each.height <= mask.height for each in pictures)
    return fits and mask.kind == "bilevel" and max(mask.width, mask.height) <= MOST_LAYER_SIDE


class LayeredLevel(Level):
    """The foreground where the mask is black, and the background elsewhere.

    The level has the mask's size, and the other two layers are stretched over it.
    """

    def __init__(self, mask: Level, foreground: Level, background: Level) -> None:
        self.mask, self.foreground, self.background = mask, foreground, background
        self.kind = "color" if "color" in (foreground.kind, background.kind) else "gray"
        self.width, self.height = mask.width, mask.height

    @property
    def layers(self) -> tuple[Level, Level, Level]:
        return self.mask, self.foreground, self.background

    def layered(self) -> "LayeredLevel":
        return self

    def read(self, box: Box) -> Raster:
        import numpy as np

        from ..native import bind

        out = np.empty((box.height, *row_shape(self.kind, box.width)), np.uint8)
        if not out.size:
            return Raster(self.kind, out, box.width, box.x, box.y)
        mask, channels = self.mask.read(box).data, 3 if self.kind == "color" else 1
        pictures = [self._samples(each) for each in (self.foreground, self.background)]
        layers = [value for p in pictures for value in (p, p.strides[0], p.shape[1], len(p))]
        places = np.empty(2 * box.width, np.int32)
        row = np.zeros((self.background.width + 1) * channels, np.uint16)
        compose = bind("layers_compose", "pz pzii pzii i ii iiii pp p")
        size = self.width, self.height
        compose(mask, mask.strides[0], *layers, channels, *size, *box, places, row, out)
        return Raster(self.kind, out, box.width, box.x, box.y)

    def _samples(self, layer: Level) -> Bytes:
        samples = layer.whole().samples()
        if self.kind == "color" and samples.ndim == 2:
            return samples[..., None].repeat(3, axis=2)
        return samples
