"""The named objects that a page's operators use."""

from collections import defaultdict

from .objects import ObjectWriter


class ResourceDictionary:
    """One dictionary serves a page and all the forms on it."""

    def __init__(self, objects: ObjectWriter) -> None:
        self._objects = objects
        self._groups = defaultdict[str, dict[str, str]](dict)
        self._number = 0

    def name(self, group: str, value: int | str) -> str:
        """For an object's number, or the text of a direct object."""
        names = self._groups[group]
        text = f"{value} 0 R" if isinstance(value, int) else value
        return names.setdefault(text, f"/{group[0]}{len(names)}")

    def reference(self) -> str:
        self._number = self._number or self._objects.reserve()
        return f"{self._number} 0 R"

    def finish(self) -> str:
        """The page's own entry."""
        groups = "".join(
            f"/{group}<<{''.join(f'{name} {value}' for value, name in names.items())}>>"
            for group, names in self._groups.items()
        )
        if not self._number:
            return f"<<{groups}>>"
        self._objects.add(f"<<{groups}>>", self._number)
        return self.reference()
