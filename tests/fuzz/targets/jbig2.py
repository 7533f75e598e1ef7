"""`.jb2` files."""

from tests.formats.jbig2_files import jb2_file, page_segments
from tests.fuzz.target import Target, read_everything
from tests.scanned_book import blots


def jbig2_seeds():
    segments = page_segments(blots(0, (301, 90), noise=0), 1)
    segments += page_segments(blots(1, (40, 30)), 2, 300)
    return [jb2_file(segments, 2), jb2_file(segments, None, sequential=False)]


TARGET = Target(jbig2_seeds, read_everything)
