"""The layout of an XTC book, as CrossPoint's firmware reads it. Numbers are little-endian."""

from construct import Bytes, Default, Flag, Int8ul, Int16ul, Int32ul, Int64ul, Padding, Struct

BOOK_MAGIC = {1: b"XTC\0", 2: b"XTCH"}  # by the bits of a pixel
PAGE_MAGIC = {1: b"XTG\0", 2: b"XTH\0"}
GRAYS = (255, 85, 170, 0)  # of the two-bit values; the dark grey comes before the light
MOST = 0xFFFF  # pages, and pixels each way
NO_COVER = 0xFFFF
RIGHT_TO_LEFT = 1  # a direction; 0 is left to right, and 2 top to bottom
# XTC has no field for a series or for double pages. If a book has them or a cover, this line
# and a ComicInfo.xml follow its last page, where no firmware looks.
TRAILER = b"ComicInfo.xml\n"

HEADER = Struct(
    "magic" / Bytes(4),
    "version" / Int8ul[2],  # 1.0, though some writers swap the two
    "pages" / Int16ul,
    "direction" / Default(Int8ul, 0),
    "has_metadata" / Flag,
    "has_thumbnails" / Default(Flag, False),
    "has_chapters" / Flag,
    "current_page" / Default(Int32ul, 1),
    "metadata" / Int64ul,
    "table" / Int64ul,  # of an ENTRY for each page
    "data" / Int64ul,
    "thumbnails" / Default(Int64ul, 0),
    "chapters" / Int64ul,  # missing from old files, whose table starts here
)

# It follows the header. Texts are UTF-8, and end in a zero byte.
METADATA = Struct(
    "title" / Bytes(128),
    "author" / Bytes(64),
    Padding(32),  # the publisher
    "language" / Bytes(16),
    Padding(4),  # the date
    "cover" / Int16ul,  # a page from 0, or NO_COVER
    "chapters" / Int16ul,
    Padding(8),
)

# The firmware takes all that lies between the first of these and the table for chapters.
CHAPTER = Struct("title" / Bytes(80), "first" / Int16ul, "last" / Int16ul, Padding(12))  # from 1

ENTRY = Struct("offset" / Int64ul, "length" / Int32ul, "width" / Int16ul, "height" / Int16ul)

# One bit: rows, 1 = white. Two bits: the high plane, then the low, each as columns from the right.
PAGE_HEAD = Struct(
    "magic" / Bytes(4),
    "width" / Int16ul,
    "height" / Int16ul,
    "color_mode" / Default(Int8ul, 0),
    "compression" / Default(Int8ul, 0),
    "length" / Int32ul,
    "md5" / Bytes(8),  # optional, and the firmware ignores it
)
