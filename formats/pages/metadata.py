"""A document's metadata, apart from its title."""

import re
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Metadata:
    """Each field is empty where the file gives none. Dates are ISO 8601."""

    author: str = ""
    subject: str = ""
    keywords: str = ""
    created: str = ""
    modified: str = ""
    language: str = ""  # a BCP 47 tag
    series: str = ""
    number: str = ""  # within the series
    direction: str = ""  # in which the pages turn: "ltr" or "rtl"
    cover: int | None = None  # the page that is the cover, from 0
    double_pages: tuple[int, ...] = ()  # the pages that are spreads, from 0


def iso_date(date: str) -> str:
    """From the "2024:03:09 14:05:00" of TIFF and EXIF; empty for anything else."""
    match = re.fullmatch(r"([12]\d{3}):(\d\d):(\d\d) (\d\d:\d\d:\d\d)", date)
    return "{}-{}-{}T{}".format(*match.groups()) if match else ""


def tiff_date(date: str) -> str:
    """From ISO 8601 to the form of TIFF and EXIF, which has no time zone."""
    match = re.match(r"(\d{4})-(\d\d)-(\d\d)(?:T(\d\d:\d\d:\d\d))?", date)
    return "{}:{}:{} {}".format(*match.groups("00:00:00")) if match else ""
