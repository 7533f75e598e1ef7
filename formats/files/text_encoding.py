"""Finds the encoding of text, and decodes it."""

import codecs
import re
from contextlib import suppress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = (
    (rb"[<\s]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[<\s]", "utf-32-be"),
    (rb"[<\s]\0", "utf-16-le"),
    (rb"\0[<\s]", "utf-16-be"),
)
# Files that declare these are commonly written in the Windows superset.
_SUPERSETS = {
    "iso8859-1": "cp1252",
    "ascii": "utf-8",
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "euc_kr": "cp949",
}
_ALIASES = {"windows-31j": "cp932", "x-sjis": "cp932", "windows-874": "cp874"}
_LEGACY = (
    *("cp1252", "cp932", "gb18030", "big5", "euc_jp", "cp949"),
    *("cp1251", "koi8_r", "cp1250", "cp1253", "cp1255", "cp1256"),
)
_SAMPLE_BYTES = 1 << 15


def evident_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16 and UTF-32."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if unmarked := next((name for start, name in _UNMARKED if re.match(start, head)), None):
        return unmarked
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(head) / 100, 1):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def codec_for_label(label: str) -> str | None:
    """Python's codec for an encoding that a file declares in ASCII, if there is one."""
    try:
        encoding = codecs.lookup(_ALIASES.get(label.lower(), label)).name
        "<".encode(encoding)  # refuses codecs such as zlib, which are not for text
    except (LookupError, ValueError):
        return None
    if encoding.startswith(("utf-16", "utf-32")):
        return "utf-8"  # the declaration could be read as ASCII, so it is out of date
    return _SUPERSETS.get(encoding, encoding)


def decode_text(data: bytes, label: str = "") -> str:
    """With "\\n" for every kind of line ending. `label` is the encoding that the file declares."""
    text = _decode(data, label)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(data: bytes, label: str) -> str:
    if encoding := evident_encoding(data[:2048]):
        return data.decode(encoding, "replace")
    # Text in another encoding is hardly ever valid UTF-8, and declarations are often stale.
    declared = codec_for_label(label) if label else None
    utf8 = data.decode(errors="replace")
    if data.isascii():
        japanese = b"\x1b$B" in data or (declared or "").startswith("iso2022")
        return data.decode("iso2022_jp", "replace") if japanese else utf8
    faults = utf8.count("\ufffd")
    if 5 * faults <= len(utf8) - len(utf8.encode("ascii", "ignore")):
        return utf8
    if declared and declared != "utf-8":
        with suppress(UnicodeError):
            return data.decode(declared, "replace")
    return data.decode(_guess_encoding(data), "replace")


def _guess_encoding(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start()) + 1 if first else 0
    start = max(start, first.start() - 200) if first else 0
    sample = data[start : start + _SAMPLE_BYTES]
    if start + _SAMPLE_BYTES < len(data):
        sample = sample[: sample.rfind(b"\n") + 1] or sample
    # In western text such bytes come singly or in pairs, and those of other scripts in long runs.
    in_runs = sum(map(len, re.findall(rb"(?:[\x80-\xff].){2,}[\x80-\xff]", sample)))
    western = 3 * in_runs < len(re.findall(rb"[\x80-\xff]", sample))
    # Polish and Czech letters would be signs in the middle of a word.
    if western and not re.search(rb"[a-z][\x9d\x9f\xb3\xb9\xbf][a-z]|\xf8[\xed\xe1]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    for encoding in ("cp932", "euc_jp"):
        text = sample.decode(encoding, "replace")
        if text.count("\ufffd") < 2 and 5 * len(re.findall("[ぁ-ん]", text)) > in_runs / 4 > 0:
            return encoding  # hiragana; even one line of it is enough
    best = from_bytes(sample, cp_isolation=["cp1250"] if western else [*_LEGACY]).best()
    return best.encoding if best else "cp1252"
