"""The committed files that are made from the argument parser. `make manual` writes them again."""

from pathlib import Path

from .completion import SHELLS, script
from .manual import manual


def generated_files() -> dict[str, str]:
    scripts = {f"viewer/cli/completions/dotleaf.{shell}": script(shell) for shell in SHELLS}
    return {"docs/dotleaf.1": manual(), **scripts}


if __name__ == "__main__":
    for name, text in generated_files().items():
        Path(name).write_text(text, encoding="utf-8")
