"""Writes a PDF page by page, without loss: scans as images, drawings as paths."""

import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from ..images.deflate import differences, effort
from ..pages.document import Page
from ..pages.raster_page import Level, RasterPage
from ..pages.tiled_level import band_height, bands
from ..save_options import SaveOptions
from ..tiff.libtiff import encode_group_4
from .syntax.values import numbers
from .writing.annotations import Annotations
from .writing.hidden_text import HiddenText
from .writing.information import write_information, write_outline
from .writing.objects import ObjectWriter, text_string

_HUFFMAN_FRAMES = (0xC0, 0xC1, 0xC2)  # the kinds of JPEG that PDF allows
_OTHER_FRAMES = (0xC3, *range(0xC5, 0xD0), 0xDA)


def write_document(pages: Iterable[Page], file: BinaryIO, options: SaveOptions) -> None:
    objects = ObjectWriter(file)
    tree, text = objects.reserve(), HiddenText(objects)
    annotations, labels, numbered = Annotations(objects), [], False
    kids = annotations.pages
    for index, page in enumerate(pages):
        _write_page(objects, page, tree, text, annotations, options)
        if page.label:
            labels.append(f"{index}<</P{text_string(page.label)}>>")
        elif not numbered:
            labels.append(f"{index}<</S/D/St {index + 1}>>")
        numbered = not page.label
    text.finish()
    listed = "\n".join(f"{kid} 0 R" for kid in kids)
    objects.add(f"<</Type/Pages/Count {len(kids)}/Kids[{listed}]>>", tree)
    catalog = f"/Type/Catalog/Pages {tree} 0 R{annotations.finish()}"
    if len(labels) > 1 or not numbered:
        catalog += f"/PageLabels<</Nums[{' '.join(labels)}]>>"
    if outline := [entry for entry in options.outline() if 0 <= entry.page < len(kids)]:
        catalog += f"/Outlines {write_outline(objects, outline, annotations)} 0 R"
    information = write_information(objects, options.title(), options.metadata())
    objects.finish(objects.add(f"<<{catalog}>>"), information)


def _write_page(
    objects: ObjectWriter,
    page: Page,
    tree: int,
    text: HiddenText,
    annotations: Annotations,
    options: SaveOptions,
) -> None:
    across, down = 72 / page.dpi[0], 72 / page.dpi[1]
    width, height = page.width * across, page.height * down
    units = f"{across:.10f} 0 0 {-down:.10f} 0 {numbers(height)} cm\n"
    if isinstance(page, RasterPage):
        resources = f"/XObject<</I {_write_image(objects, page.levels[0], options)} 0 R>>"
        content = f"q {numbers(width, 0, 0, height, 0, 0)} cm/I Do Q\n{units}"
    else:
        from .writing.vectors import Vectors

        vectors = Vectors(objects)
        content = units + vectors.operators(page.commands)
        resources = vectors.resources
    content += text.operators(page.words())
    contents = objects.add_deflated("", content.encode("ascii"))
    annotations.add_page(number := objects.reserve(), width, height)
    objects.add(
        f"<</Type/Page/Parent {tree} 0 R/MediaBox[0 0 {numbers(width, height)}]"
        f"/Resources<<{resources}{text.resources}>>/Contents {contents} 0 R"
        f"{annotations.entries(page.annotations(), (across, down))}>>",
        number,
    )


def _write_image(objects: ObjectWriter, level: Level, options: SaveOptions) -> int:
    space, colors = ("DeviceRGB", 3) if level.kind == "color" else ("DeviceGray", 1)
    entries = (
        f"/Type/XObject/Subtype/Image/Width {level.width}/Height {level.height}"
        f"/ColorSpace/{space}/BitsPerComponent {1 if level.kind == 'bilevel' else 8}"
    )
    if level.kind == "bilevel":
        raster = level.whole()
        fax = encode_group_4(raster)
        # Halftones swell under Group 4.
        if len(fax) > raster.data.nbytes // 4:
            deflated = zlib.compress((~raster.data).tobytes(), effort(options))
            if len(deflated) < len(fax):
                return objects.add_stream(f"{entries}/Filter/FlateDecode", [deflated])
        settings = f"/K -1/Columns {level.width}/Rows {level.height}"
        return objects.add_stream(
            f"{entries}/Filter/CCITTFaxDecode/DecodeParms<<{settings}>>", [fax]
        )
    if (jpeg := level.jpeg()) and _is_ordinary_jpeg(jpeg):
        return objects.add_stream(f"{entries}/Filter/DCTDecode", [jpeg])
    settings = f"/Predictor 2/Colors {colors}/Columns {level.width}"
    entries += f"/Filter/FlateDecode/DecodeParms<<{settings}>>"
    return objects.add_stream(entries, _deflated(level, options))


def _deflated(level: Level, options: SaveOptions) -> Iterator[bytes]:
    compressor = zlib.compressobj(effort(options))
    for band in bands(level, band_height(level.kind, level.width)):
        yield compressor.compress(differences(band.data).data)
    yield compressor.flush()


def _is_ordinary_jpeg(stream: bytes) -> bool:
    position = 2
    while position + 4 <= len(stream) and stream[position] == 0xFF:
        marker = stream[position + 1]
        if marker in _HUFFMAN_FRAMES or marker in _OTHER_FRAMES:
            return marker in _HUFFMAN_FRAMES
        position += 2 + int.from_bytes(stream[position + 2 : position + 4], "big")
    return False
