"""TrueType and OpenType fonts, read by fontTools, with their curves fitted to lines and arcs."""

import io
import logging
import threading
from functools import cached_property
from typing import Any

from fontTools.pens.basePen import decomposeQuadraticSegment
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.ttLib import TTFont

from ..drawing.commands import Glyph, OutlineGlyph
from ..drawing.curves import ArcPen
from ..errors import DocumentError, decoding, reading
from .font import Font

_TOLERANCE = 0.0007  # ems: half a pixel when one letter fills a panel
_PAIR_LOOKUP, _EXTENSION_LOOKUP = 2, 9

# Without a handler, Python would print fontTools' remarks on harmless oddities.
logging.getLogger("fontTools").addHandler(logging.NullHandler())


class OutlineFont(Font):
    def __init__(self, data: bytes, name: str, index: int = 0) -> None:
        super().__init__(name)
        self._lock = threading.Lock()  # fontTools unpacks tables as they are first used
        self._font = TTFont(io.BytesIO(data), fontNumber=index, lazy=True)
        if not any(table in self._font for table in ("glyf", "CFF ", "CFF2")):
            raise DocumentError(f"{name}: the font has no outlines; name another")
        self._names: dict[int, str] = self._font.getBestCmap() or {}
        self._shapes = self._font.getGlyphSet()
        self._em: int = self._font["head"].unitsPerEm
        self._kerning: dict[str, float] = {}

    def _read(self, character: str) -> Glyph | None:
        if ord(character) not in self._names:
            return None
        with self._lock:
            shape = self._shapes[self._names[ord(character)]]
            recording = DecomposingRecordingPen(self._shapes, reverseFlipped=True)
            shape.draw(recording)
        pen = ArcPen(_TOLERANCE)
        for operator, given in recording.value:
            points = [point and complex(point[0], -point[1]) / self._em for point in given]
            if operator == "moveTo":
                pen.move(points[0])
            elif operator == "lineTo":
                pen.line(points[0])
            elif operator == "curveTo":
                pen.cubic(points[0], points[1], points[2])
            elif operator == "qCurveTo":
                _quadratic_spline(pen, points)
            else:
                pen.close()
        borders = tuple(path for path, _ in pen.paths if len(path) > 1)
        return OutlineGlyph(character, borders, shape.width / self._em)

    def kerning(self, left: str, right: str) -> float:
        if left + right not in self._kerning:
            first, second = self._names.get(ord(left)), self._names.get(ord(right))
            with self._lock, reading(self.name), decoding():
                units = self._kerning_units(first, second) if first and second else 0
            self._kerning[left + right] = units / self._em
        return self._kerning[left + right]

    def _kerning_units(self, first: str, second: str) -> int:
        if self._pair_lookups:
            return sum(_adjustment(lookup, first, second) for lookup in self._pair_lookups)
        tables = self._font["kern"].kernTables if "kern" in self._font else []
        return sum(getattr(table, "kernTable", {}).get((first, second), 0) for table in tables)

    @cached_property
    def _pair_lookups(self) -> list[list[Any]]:
        """The subtables of each lookup that kerns Latin text."""
        table = self._font["GPOS"].table if "GPOS" in self._font else None
        if not (table and table.ScriptList and table.FeatureList):
            return []
        scripts = {record.ScriptTag: record.Script for record in table.ScriptList.ScriptRecord}
        script = scripts.get("latn") or scripts.get("DFLT")
        if not (script and script.DefaultLangSys):
            return []
        features = [table.FeatureList.FeatureRecord[i] for i in script.DefaultLangSys.FeatureIndex]
        numbers = {i for f in features if f.FeatureTag == "kern" for i in f.Feature.LookupListIndex}
        lookups = []
        for lookup in (table.LookupList.Lookup[number] for number in sorted(numbers)):
            extended = lookup.LookupType == _EXTENSION_LOOKUP
            subtables = [each.ExtSubTable if extended else each for each in lookup.SubTable]
            lookups.append([each for each in subtables if each.LookupType == _PAIR_LOOKUP])
        return lookups


def _quadratic_spline(pen: ArcPen, points: list[Any]) -> None:
    if points[-1] is None:  # a contour with no point on the curve
        pen.move((points[0] + points[-2]) / 2)
        points = [*points[:-1], pen.position]
    if len(points) == 1:
        pen.line(points[0])
        return
    for control, end in decomposeQuadraticSegment([(point.real, point.imag) for point in points]):
        pen.quadratic(complex(*control), complex(*end))


def _adjustment(subtables: list[Any], first: str, second: str) -> int:
    """What the first subtable that knows the pair adds to the first glyph's advance."""
    for table in subtables:
        if first not in table.Coverage.glyphs:
            continue
        if table.Format == 1:
            pairs = table.PairSet[table.Coverage.glyphs.index(first)].PairValueRecord
            record = next((pair for pair in pairs if pair.SecondGlyph == second), None)
        else:
            row = table.Class1Record[table.ClassDef1.classDefs.get(first, 0)]
            record = row.Class2Record[table.ClassDef2.classDefs.get(second, 0)]
        if record is not None:
            return int(getattr(record.Value1, "XAdvance", 0))
    return 0
