"""The steps that apply to a whole comic: direction, a uniform crop, webtoon cuts and metadata."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from dotleaf.formats import DocumentError, DocumentWarning, LimitError, Page
from dotleaf.formats.codecs.comic.pictures import (
    CBZ_PICTURES,
    EPUB_PICTURES,
    stored_picture,
    with_picture_file,
)
from dotleaf.formats.errors import RemoteError
from dotleaf.formats.merging import Merged
from dotleaf.formats.pages.metadata import Metadata
from dotleaf.formats.pages.raster import Size
from dotleaf.formats.save_options import SaveOptions

from .options import ConversionOptions

_COPIED_PICTURES = {"cbz": CBZ_PICTURES, "epub": EPUB_PICTURES, "kepub": EPUB_PICTURES}
_USUAL_SCREEN = 3, 4  # the shape for which a webtoon is cut if no size is given


class PreparedComic(NamedTuple):
    merged: Merged
    indexes: Sequence[int]
    options: ConversionOptions


def prepare_comic(
    merged: Merged, indexes: Sequence[int], options: ConversionOptions, keep_damaged: bool
) -> PreparedComic:
    """Returns the pages to convert, and the options with the book's direction and crop."""
    if merged.metadata.direction:
        from ..flow.spreads import book_flow

        options = replace(options, flow=book_flow(options.flow, merged.metadata))
    if options.flow.webtoon and indexes:
        merged = _cut_webtoon(
            merged, indexes, upright_screen(options) or _USUAL_SCREEN, keep_damaged
        )
        indexes = range(len(merged))
    if options.flow.uniform_crop:
        from ..cleanup.content import uniform_crop

        crop = uniform_crop(_AllPages(merged), options.flow.split)
        options = replace(options, render_options=options.render_options | {"crop": crop})
    return PreparedComic(merged, indexes, options)


def upright_screen(options: ConversionOptions) -> Size | None:
    """The size of the screen as the reader holds it, if one was given."""
    size: Size | None = options.sizes.get("fit") or options.sizes.get("size")
    return (size[1], size[0]) if size and options.render_options.get("rotate", 0) % 180 else size


def add_rotation(options: ConversionOptions, degrees: int) -> ConversionOptions:
    """The options with `degrees` more of clockwise rotation."""
    rotate = (options.render_options.get("rotate", 0) + degrees) % 360
    return (
        replace(options, render_options=options.render_options | {"rotate": rotate})
        if degrees
        else options
    )


def with_picture_files(
    pages: Iterator[Page], options: ConversionOptions, saving: SaveOptions
) -> Iterator[Page]:
    """Encodes each page's image file now, if the output is an archive of images."""
    if copied := _COPIED_PICTURES.get(options.format.name):
        return (with_picture_file(page, saving, copied) for page in pages)
    return pages


def copies_picture(page: Page, options: ConversionOptions) -> bool:
    """Whether the page's own image file is copied to the output unchanged."""
    copied = _COPIED_PICTURES.get(options.format.name, ())
    return bool(copied) and not options.divides_pages and stored_picture(page, copied) is not None


def renumbered_metadata(
    metadata: Metadata, written: Mapping[int, range], options: ConversionOptions
) -> Metadata:
    """The output's metadata. `written` has the output pages of each input page."""
    covers = written.get(-1 if metadata.cover is None else metadata.cover)
    # A spread that was divided is no longer a spread.
    doubles = (written.get(page, range(0)) for page in metadata.double_pages)
    direction = options.flow.direction
    return replace(
        metadata,
        cover=covers[0] if covers else None,
        double_pages=tuple(sorted(pages[0] for pages in doubles if len(pages) == 1)),
        direction=metadata.direction if direction == "auto" else direction,
    )


def _cut_webtoon(
    merged: Merged, indexes: Sequence[int], screen: Size, keep_damaged: bool
) -> Merged:
    from ..flow.webtoon import WebtoonDocument

    for index in indexes:
        try:
            merged.checker(index)()
        except DocumentError as error:
            if not keep_damaged or isinstance(error, LimitError | RemoteError):
                raise
            warnings.warn(DocumentWarning(f"{error}; it is kept as it shows"), stacklevel=2)
    places = {index: place for place, index in enumerate(indexes)}
    cover = merged.metadata.cover
    document = WebtoonDocument(
        merged.name,
        len(indexes),
        lambda place: merged.page(indexes[place]),
        screen,
        title=lambda: merged.title,
        outline=[e._replace(page=places[e.page]) for e in merged.outline if e.page in places],
        metadata=replace(merged.metadata, cover=None if cover is None else places.get(cover)),
    )
    recut = Merged([merged.name], lambda _: document, most_open=1)
    recut.left_out += merged.left_out
    return recut


class _AllPages(Sequence[Page]):
    def __init__(self, merged: Merged) -> None:
        self._merged = merged

    def __len__(self) -> int:
        return len(self._merged)

    def __getitem__(self, index: Any) -> Any:
        return self._merged.page(index)
