"""ComicInfo.xml. Whatever is read from one must make another that can be read."""

from dotleaf.formats.codecs.comic.comic_info import build_comic_info, parse_comic_info
from dotleaf.formats.errors import reading
from tests.formats.comic_archives import COMIC_INFO
from tests.fuzz.target import Target

DATED = b"""<?xml version="1.0" encoding="latin-1"?><ComicInfo><Series>Caf\xe9 & bar</Series>
<Volume>2</Volume><Year>2024</Year><Month>2</Month><Day>29</Day>
<Summary><![CDATA[a & b]]>&#233;</Summary></ComicInfo>"""


def read_and_write(data):
    with reading("ComicInfo.xml"):
        info = parse_comic_info(data, range(4))
    again = parse_comic_info(build_comic_info(info, [(1, 1, 1)] * 4), range(4))
    assert again.metadata.double_pages == info.metadata.double_pages
    return len(info.title), len(info.bookmarks), info.metadata.created, info.metadata.direction


TARGET = Target(lambda: [COMIC_INFO, COMIC_INFO.decode().encode("utf-16"), DATED], read_and_write)
