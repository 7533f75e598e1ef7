"""Every option of `render` that is not about size or window."""

from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import NamedTuple

from .halftones.palettes import Palette, palette_of

METHODS = ("auto", "area", "sample", "weighted", "nearest", "nearest-weighted", "dct", "line-width")
INK_DITHERS = ("auto", "none", "ordered", "blue-noise", "diffusion")  # for a palette
DITHERS = (*INK_DITHERS, "pattern", "independent", "conditional", "conditional-carry")
LEVELS = (2, 4, 8, 16, 256)
ROTATIONS = (0, 90, 180, 270)
LARGEST_CELL = 64


class CropSize(NamedTuple):
    """Where the content usually lies on a book's pages, in page heights."""

    x: float
    y: float
    width: float
    height: float


class Corrections(NamedTuple):
    """The corrections that are applied to a scan before any other step."""

    auto_rotate: bool = False
    dewarp: bool = False
    clean: bool = False


@dataclass(frozen=True, kw_only=True)
class RenderOptions:
    """The fields are keywords of `render`: `render(page, size=size, **asdict(options))`."""

    method: str = "auto"
    levels: int = 256
    dither: str = "auto"
    cell: int | None = None  # None: what suits the halftone
    seed: int = 0
    gray: bool = False
    invert: bool = False
    gamma: float = 1.0
    rotate: int = 0  # clockwise; "auto" is accepted too, and becomes `auto_rotate`
    darken: float = 0.0  # thickens strokes, 0 to 1
    whiten: bool = False  # makes grey paper white
    # Whether to cut off the margins. Under --uniform-crop, the box that a book's pages share.
    crop: bool | CropSize = False
    deskew: bool = False  # straightens a crooked scan
    auto_rotate: bool = False  # turns a scan upright, before `rotate`
    dewarp: bool = False  # flattens a curled or photographed page
    clean: bool = False  # the last three, and removes borders, shadows, specks and show-through
    night: bool = False  # light text on dark, with hues kept and photographs left as they are
    palette: str | None = None  # a name, or colours with commas between; it overrides `levels`

    def __post_init__(self) -> None:
        if str(self.rotate) == "auto":
            object.__setattr__(self, "rotate", 0)
            object.__setattr__(self, "auto_rotate", True)
        choices = {"method": METHODS, "levels": LEVELS, "dither": DITHERS, "rotate": ROTATIONS}
        for name, allowed in choices.items():
            value = getattr(self, name)
            if not isinstance(value, str | Integral) or value not in allowed:
                listed = ", ".join(map(str, allowed))
                raise ValueError(f"{name} must be one of {listed}, not {value!r}")
        if self.cell is not None:
            _check_range("cell", self.cell, Integral, 1, LARGEST_CELL)
        _check_range("seed", self.seed, Integral, 0, 2**63 - 1)
        _check_range("gamma", self.gamma, Real, 0.01, 100)
        _check_range("darken", self.darken, Real, 0, 1)
        if self.palette is not None:
            object.__setattr__(self, "palette", palette_of(self.palette).name)
            if self.dither not in INK_DITHERS:
                listed = ", ".join(INK_DITHERS)
                raise ValueError(
                    f"dither must be one of {listed} with a palette, not {self.dither!r}"
                )
        # NumPy's small numbers would overflow in the arithmetic to come.
        for name, value in vars(self).items():
            if type(value) not in (str, bool, int, float) and isinstance(value, Real):
                plain = int(value) if isinstance(value, Integral) else float(value)
                object.__setattr__(self, name, plain)

    @property
    def inks(self) -> Palette | None:
        """The palette that `palette` names."""
        return None if self.palette is None else palette_of(self.palette)

    @property
    def corrections(self) -> Corrections:
        return Corrections(self.auto_rotate or self.clean, self.dewarp or self.clean, self.clean)

    def without_corrections(self) -> "RenderOptions":
        """For a page that has had them, and for its parts."""
        return replace(self, auto_rotate=False, dewarp=False, clean=False)

    @property
    def dark(self) -> bool:
        """Whether white paper comes out black."""
        return self.night != self.invert


def _check_range(name: str, value: float, kind: type, least: float, most: float) -> None:
    if not (isinstance(value, kind) and least <= value <= most):
        what = "a whole number" if kind is Integral else "a number"
        raise ValueError(f"{name} must be {what} from {least} to {most}, not {value!r}")
