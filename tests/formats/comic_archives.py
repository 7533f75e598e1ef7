"""Builds comic archives of each kind from a mapping of names to bytes."""

import io
import struct
import tarfile
import zipfile
import zlib

from PIL import Image

from tests.environment import needs_module

COMIC_INFO = b"""<?xml version="1.0"?>
<ComicInfo xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<Title>Slack Tide</Title><Series>Estuary</Series><Number>7</Number><Writer>The pilots</Writer>
<LanguageISO>ja</LanguageISO><Manga>YesAndRightToLeft</Manga>
<Pages><Page Image="0" Type="FrontCover"/><Page Image="1" Bookmark="Neap"/>
<Page Image="2" DoublePage="true"/><Page Image="3" Bookmark="Spring"/></Pages></ComicInfo>"""


def image_file(image, format="PNG"):
    file = io.BytesIO()
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(file, format)
    return file.getvalue()


def plain_page(grey, size=(24, 32), format="PNG"):
    return image_file(Image.new("L", size, grey), format)


def zip_archive(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return file.getvalue()


def tar_archive(files):
    file = io.BytesIO()
    with tarfile.open(None, "w", file) as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return file.getvalue()


def seven_zip_archive(files):
    """Solid, with LZMA."""
    needs_module("libarchive")
    import libarchive

    file = io.BytesIO()
    with libarchive.custom_writer(file.write, "7zip") as archive:
        for name, data in files.items():
            archive.add_file_from_memory(name, len(data), data)
    return file.getvalue()


def rar4_archive(files, file_flags=0):
    """Stored, as in the RAR 4 technical note. Only RAR's own program compresses."""

    def block(kind, flags, body=b""):
        header = struct.pack("<BHH", kind, flags, 7 + len(body)) + body
        return struct.pack("<H", zlib.crc32(header) & 0xFFFF) + header

    parts = [b"Rar!\x1a\x07\0", block(0x73, 0, bytes(6))]
    for name, data in files.items():
        fields = len(data), len(data), 3, zlib.crc32(data), 0x58210000, 20, 0x30, len(name.encode())
        body = struct.pack("<IIBIIBBHI", *fields, 0o100644) + name.encode()
        parts += [block(0x74, 0x8000 | file_flags, body), data]
    return b"".join([*parts, block(0x7B, 0x4000)])


def rar5_archive(files):
    """Stored, as in the RAR 5 technical note."""

    def numbers(*values):
        out = bytearray()
        for value in values:
            while value > 127:
                out.append(value & 127 | 128)
                value >>= 7
            out.append(value)
        return bytes(out)

    def block(body):
        header = numbers(len(body)) + body
        return struct.pack("<I", zlib.crc32(header)) + header

    parts = [b"Rar!\x1a\x07\x01\0", block(numbers(1, 0, 0))]
    for name, data in files.items():
        body = numbers(2, 2, len(data), 4, len(data), 0o100644) + struct.pack(
            "<I", zlib.crc32(data)
        )
        parts += [block(body + numbers(0, 1, len(name.encode())) + name.encode()), data]
    return b"".join([*parts, block(numbers(5, 4, 0))])


BUILDERS = {
    "zip": zip_archive,
    "tar": tar_archive,
    "7z": seven_zip_archive,
    "rar4": rar4_archive,
    "rar5": rar5_archive,
}
