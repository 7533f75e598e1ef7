"""How a page should look: every option of `render` that is not about size or window."""

from dataclasses import dataclass

METHODS = ("auto", "area", "sample", "weighted", "nearest", "nearest-weighted", "dct", "line-width")
DITHERS = (
    *("auto", "none", "ordered", "blue-noise", "diffusion"),
    *("pattern", "independent", "conditional", "conditional-carry"),
)
LEVELS = (2, 4, 8, 16, 256)
ROTATIONS = (0, 90, 180, 270)


@dataclass(frozen=True, kw_only=True)
class Look:
    """The fields are keywords of `render`: `render(page, size=size, **asdict(look))`."""

    method: str = "auto"
    levels: int = 256
    dither: str = "auto"
    cell: int = 1
    seed: int = 0
    gray: bool = False
    invert: bool = False
    gamma: float = 1.0
    rotate: int = 0  # clockwise
    darken: float = 0.0  # thickens strokes, 0 to 1
    whiten: bool = False  # makes grey paper white
    crop: bool = False  # the page is its content, without margins

    def __post_init__(self) -> None:
        choices = {"method": METHODS, "levels": LEVELS, "dither": DITHERS, "rotate": ROTATIONS}
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                listed = ", ".join(map(str, allowed))
                raise ValueError(f"{name} must be one of {listed}, not {getattr(self, name)!r}")
