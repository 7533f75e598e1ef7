"""Which of a PDF's optional layers are shown when it is opened."""

from ..syntax.values import Dictionary, dictionary


def is_shown(member: Dictionary, catalog: Dictionary) -> bool:
    """`member` is a layer, a rule over several layers, or empty."""
    settings = catalog.child("OCProperties").child("D")

    def is_on(layer: Dictionary) -> bool:
        if usage := layer.child("Usage").child("View").name("ViewState"):
            return usage != "OFF"
        for state in "OFF", "ON":
            if any(dictionary(each).identity == layer.identity for each in settings.items(state)):
                return state == "ON"
        return settings.name("BaseState") != "OFF"

    if member.name("Type") != "OCMD":
        return not member or is_on(member)
    states = [is_on(dictionary(each)) for each in member.items("OCGs")]
    rules = {"AllOn": all(states), "AnyOff": not all(states), "AllOff": not any(states)}
    return not states or rules.get(member.name("P"), any(states))
