"""Maps between the coordinates of a page and those of a page made from it."""

import math
from typing import NamedTuple

from dotleaf.formats.pages.annotations import BBox

Spot = tuple[float, float]


class Affine(NamedTuple):
    """Takes (x, y) to (xx·x + xy·y + x0, yx·x + yy·y + y0)."""

    xx: float = 1
    xy: float = 0
    x0: float = 0
    yx: float = 0
    yy: float = 1
    y0: float = 0

    @classmethod
    def turning(cls, degrees: float, centre: Spot, aspect: float = 1) -> "Affine":
        """Clockwise about `centre`, where a unit of x is as long as `aspect` units of y."""
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        turn = cls(cos, -sin / aspect, 0, sin * aspect, cos, 0)
        x, y = turn.spot(centre)
        return turn._replace(x0=centre[0] - x, y0=centre[1] - y)

    def spot(self, spot: Spot) -> Spot:
        x, y = spot
        return self.xx * x + self.xy * y + self.x0, self.yx * x + self.yy * y + self.y0

    def edges(self, edges: BBox) -> BBox:
        """The upright box round where this one goes."""
        left, top, right, bottom = edges
        x, y = self.spot(((left + right) / 2, (top + bottom) / 2))
        across, down = (right - left) / 2, (bottom - top) / 2
        across, down = (
            abs(self.xx) * across + abs(self.xy) * down,
            abs(self.yx) * across + abs(self.yy) * down,
        )
        return x - across, y - down, x + across, y + down

    def moved(self, edges: BBox) -> BBox:
        """A box of the same size, round where this one's centre goes."""
        x, y = (edges[0] + edges[2]) / 2, (edges[1] + edges[3]) / 2
        to_x, to_y = self.spot((x, y))
        return Affine(x0=to_x - x, y0=to_y - y).edges(edges)

    def then(self, next: "Affine") -> "Affine":
        x0, y0 = next.spot((self.x0, self.y0))
        xx, xy = next.xx * self.xx + next.xy * self.yx, next.xx * self.xy + next.xy * self.yy
        yx, yy = next.yx * self.xx + next.yy * self.yx, next.yx * self.xy + next.yy * self.yy
        return Affine(xx, xy, x0, yx, yy, y0)

    def inverse(self) -> "Affine":
        area = self.xx * self.yy - self.xy * self.yx
        back = Affine(self.yy / area, -self.xy / area, 0, -self.yx / area, self.xx / area, 0)
        x, y = back.spot((self.x0, self.y0))
        return back._replace(x0=-x, y0=-y)
