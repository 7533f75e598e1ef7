"""Web addresses, and the passwords in them, which are never shown."""

import re

_URL = re.compile(r"https?://", re.IGNORECASE)
# Up to the last @ before the path; people leave ?, # and @ in passwords unescaped.
_LOGIN = re.compile(r"(https?://)([^/]*)@", re.IGNORECASE)


def is_url(name: object) -> bool:
    return isinstance(name, str) and bool(_URL.match(name))


def split_login(url: str) -> tuple[str, str]:
    """The URL without its "user:password", and that, or an empty string."""
    match = _LOGIN.match(url)
    return (match[1] + url[match.end() :], match[2]) if match else (url, "")
