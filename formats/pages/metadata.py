"""What a document says about itself, beside its title."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Metadata:
    """Each field is empty where the file gives none. Dates are ISO 8601."""

    author: str = ""
    subject: str = ""
    keywords: str = ""
    created: str = ""
    modified: str = ""
