"""A gzipped document, unpacked into a temporary file within the limits."""

import gzip
import tempfile

from ..errors import decoding
from ..files.source import Source
from ..files.source_files import private_file
from ..pages.document import Document
from ..sniffing import HEAD_BYTES, format_of, read_source, unreadable_format

_CHUNK = 1 << 20
_MOST_RATIO = 1032  # of deflate


def read_document(source: Source) -> Document:
    stated = int.from_bytes(source.read_at(source.size - 4, 4), "little")
    if stated <= _MOST_RATIO * source.size:  # a larger size is not real: the file is cut or padded
        source.limits.check("decompressed", stated, source.name)
    unpacked = source.resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    with decoding(), gzip.GzipFile(fileobj=private_file(source)) as packed:
        data = packed.read(HEAD_BYTES)
        format = format_of(source.name, data)
        if format is None or format.name == "gzip":
            raise unreadable_format(source.name, data)
        while data:
            source.limits.check("decompressed", packed.tell(), source.name)
            unpacked.write(data)
            data = packed.read(_CHUNK)
    source.read_from(unpacked)
    return read_source(source)
