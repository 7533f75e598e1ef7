"""Comic archives: ZIP, tar, RAR 4, RAR 5 and 7z."""

from tests.formats.comic_archives import BUILDERS, COMIC_INFO, plain_page
from tests.fuzz.target import Target, read_everything


def archive_seeds():
    files = {
        "One/1.png": plain_page(9),
        "Two/2.bmp": plain_page(200, (8, 8), "BMP"),
        "ComicInfo.xml": COMIC_INFO,
    }
    return [build(files) for build in BUILDERS.values()]


TARGET = Target(archive_seeds, read_everything)
