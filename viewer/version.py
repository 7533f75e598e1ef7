"""The release's number. Asking the installed metadata for it takes longer than starting Python."""

VERSION = "0.3.0"
