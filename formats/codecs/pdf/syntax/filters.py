"""Decodes a stream's filters: Deflate here, with its checksum tested, and the rest in PDFium."""

import zlib

from ....errors import MalformedError
from ..pdfium import api, bytes_from
from .excerpt import excerpt, made_stream
from .values import Dictionary, Stream, dictionary

_SHORT_NAMES = {
    "Fl": "FlateDecode",
    "DCT": "DCTDecode",
    "CCF": "CCITTFaxDecode",
    "A85": "ASCII85Decode",
    "AHx": "ASCIIHexDecode",
    "LZW": "LZWDecode",
    "RL": "RunLengthDecode",
}
PICTURE_CODECS = ("DCTDecode", "JPXDecode", "CCITTFaxDecode", "JBIG2Decode")
_MOST_BYTES = 1 << 30  # PDFium's own bound on a stream


def filters(stream: Stream) -> list[tuple[str, Dictionary]]:
    """Each filter's full name, and its settings."""
    names, settings = stream.head.items("Filter"), stream.head.items("DecodeParms")
    settings += [None] * len(names)
    return [
        (_SHORT_NAMES.get(str(name), str(name)), dictionary(own))
        for name, own in zip(names, settings, strict=False)
    ]


def decode_stream(stream: Stream) -> bytes:
    """Decodes every filter before an image codec, which is left for the caller."""
    data = stream.raw()
    for name, settings in filters(stream):
        if name in PICTURE_CODECS or not data:
            break
        if name == "FlateDecode" and settings.integer("Predictor") < 2:
            data = inflate(data)
        elif name in _SHORT_NAMES.values():
            if name == "FlateDecode":
                inflate(data)
            coded = made_stream(data, Filter=name, DecodeParms=settings)
            with excerpt((1, 1), "", Thumb=coded) as page:
                data = bytes_from(api.FPDFPage_GetDecodedThumbnailData, page)
        elif name != "Crypt":
            raise MalformedError("a stream has an unknown filter")
    return data


def inflate(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(data, _MOST_BYTES)
    except zlib.error:
        raise MalformedError("a compressed stream is corrupt") from None
    if not inflater.eof and not _lacks_only_its_checksum(data):
        raise MalformedError("a compressed stream is cut short")
    return content


def _lacks_only_its_checksum(data: bytes) -> bool:
    """Some writers end a stream with a flush, or before the checksum."""
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    inflater.decompress(data[2:], _MOST_BYTES)
    return inflater.eof or data.rstrip(b"\r\n").endswith(b"\0\0\xff\xff")
