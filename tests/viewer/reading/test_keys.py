import re

import pytest

from dotleaf.viewer.reading import key_sequences
from dotleaf.viewer.reading.actions import ACTIONS
from dotleaf.viewer.reading.key_sequences import KeySequence, Request
from dotleaf.viewer.reading.keys import commands, keymap, parse_binding, shown_keys
from tests.environment import ROOT, needs_module

MEDIA = ["terminal", "panel"]


def requests(medium, keys):
    sequence = KeySequence(medium, keymap(medium))
    return [request for key in keys.split() if (request := sequence.type(key))]


@pytest.mark.parametrize("medium", [*MEDIA, "editor"])
def test_each_default_binding_is_one_a_user_could_give_and_no_key_has_two(medium):
    given = [(key, each.name) for each in commands(medium) for key in each.default_keys(medium)]
    assert [parse_binding(medium, *each) for each in given] == given
    assert len(given) == len(keymap(medium))
    assert medium == "editor" or set(ACTIONS) <= set(keymap(medium).values())


def test_keys_that_differ_between_the_media():
    keys = ("enter", "pagedown", "0")
    assert [keymap("terminal").get(key) for key in keys] == ["down", "next_page", "fit_page"]
    assert [keymap("panel").get(key) for key in keys] == ["forward", "forward", None]


def test_bindings_can_be_changed_and_removed():
    given = {"KEY_F1": "zoom_in", "BTN_0": "quit", "q": "none", "=": "refresh", "Ctrl-L": "up"}
    keys = keymap("panel", [parse_binding("panel", *each) for each in given.items()])
    assert [keys.get(key) for key in ("f1", "btn_0", "q", "=", "ctrl+l")] == [
        *("zoom_in", "quit", None, "refresh", "up")
    ]
    assert shown_keys(keymap("terminal", [("f", "none")]), "forward") == "Space ^f"


@pytest.mark.parametrize(
    ("medium", "key", "command", "message"),
    [
        ("panel", "KEY_NOPE", "forward", "not a key"),
        ("panel", "", "forward", "not a key"),
        ("panel", "q", "toggle_text", "not an action"),
        ("terminal", "tap-left", "forward", "not a key"),
        ("terminal", "q", "forwards", "use forward"),
    ],
)
def test_wrong_bindings_are_refused(medium, key, command, message):
    if key.startswith("KEY_"):
        needs_module("evdev")
    with pytest.raises(ValueError, match=message):
        parse_binding(medium, key, command)


@pytest.mark.parametrize("medium", MEDIA)
@pytest.mark.parametrize("keys", ["5 0 G", "5 0 g", "5 0 g g", "5 0 enter"])
def test_a_number_and_a_key_go_to_that_page(medium, keys):
    assert requests(medium, keys) == [Request("go_to_page", argument="50")]


def test_a_later_g_goes_to_the_first_page(monkeypatch):
    monkeypatch.setattr(key_sequences, "SECOND_G_SECONDS", 0)
    assert requests("terminal", "5 g g")[1:] == [Request("first_page")]


@pytest.mark.parametrize("medium", MEDIA)
def test_counts_and_marks(medium):
    assert requests(medium, "3 j j 9 9 9 9 k m q ' 7 m escape") == [
        *(Request("down", 3), Request("down"), Request("up", 1000)),
        *(Request("set_mark", argument="q"), Request("go_to_mark", argument="7")),
    ]


def test_a_panel_s_buttons_end_a_number_and_rub_it_out():
    assert requests("panel", "1 2 b 3 btn_1 : 4 space") == [
        Request("go_to_page", argument="13"),
        Request("go_to_printed_page", argument="4"),
    ]
    assert requests("terminal", "2 space") == [Request("forward", 2)]


def test_the_manual_lists_every_command_with_its_keys():
    rows = re.findall(r"^\| `(\w+)` \|(.*)", (ROOT / "docs/settings.md").read_text(), re.MULTILINE)
    listed = {name: set(re.findall("`(.+?)`", rest.replace("\\|", "|"))) for name, rest in rows}
    every = {*commands("terminal"), *commands("panel")}
    assert listed == {
        each.name: {key for medium in MEDIA for key in each.default_keys(medium) or ()}
        for each in every
    }
