"""Changing rows of a table gives the table of the changed commands, and undo gives the old back."""

import io
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats import save_document
from dotleaf.formats.drawing.editing.coverage import boxes_of
from dotleaf.formats.drawing.editing.editor import EditError, Editor
from dotleaf.formats.drawing.editing.rows import BOTTOM, TablePatch
from dotleaf.formats.pages.vector.commands import Group
from dotleaf.formats.pages.vector.table import tabulate
from dotleaf.render import render
from tests.drawings import rich_page, seeds


def stored(page):
    file = io.BytesIO()
    save_document([page], file)
    return file.getvalue()


def changed(commands, changes, row=0):
    """The same change, made on the tree of commands."""
    made = []
    for command in commands:
        if row in changes:
            made += changes[row]
        elif isinstance(command, Group):
            first = row + 1 + tabulate([*command.clip, *command.mask]).rows
            made.append(replace(command, commands=changed(command.commands, changes, first)))
        else:
            made.append(command)
        row += tabulate([command]).rows
    return tuple(made)


@settings(max_examples=10)
@given(seeds, st.data())
def test_patch_equals_changing_the_commands(seed, data):
    page, spare = rich_page(seed), rich_page(seed + 1).commands
    table, some = tabulate(page.commands), st.lists(st.sampled_from(spare), max_size=3)
    shown = np.flatnonzero(table.nesting.shown()).tolist()
    changes, free = {}, 0
    for row in sorted(data.draw(st.sets(st.sampled_from(shown), min_size=1, max_size=4))):
        if row >= free:
            changes[row], free = data.draw(some), row + tabulate([table.command(row)]).rows
    below, above = data.draw(some), data.draw(some)
    patch = TablePatch.replacing(table, {BOTTOM: below, **changes, table.rows: above})
    after = patch.applied(table)
    expected = replace(page, commands=(*below, *changed(page.commands, changes), *above))
    assert np.array_equal(render(replace(page, commands=after)), render(expected))
    assert stored(replace(page, commands=after)) == stored(expected)
    assert stored(replace(page, commands=patch.reverse(table).applied(after))) == stored(page)


@settings(max_examples=5)
@given(seeds)
def test_any_edits_are_undone_and_redone_and_stay_within_the_boxes_told(seed):
    random, editor = np.random.default_rng(seed), Editor(rich_page(seed))
    told, frames = [], [render(editor.page, gray=True)]
    editor.on_change = told.append
    edits = [
        lambda: editor.fill("teal"),
        lambda: editor.move(3, -2),
        lambda: editor.resize(1.5),
        lambda: editor.retype("ab"),
        lambda: editor.add(rich_page(seed + 1, 2), 5, 5),
        editor.delete,
    ]
    for _ in range(6):
        corners = random.uniform(0, 64, 4)
        if random.random() < 0.2:
            editor.select_within(*(corners * 3 - 64))
        elif editor.select(*corners[:2], reach=2) and random.random() < 0.4:
            editor.select_group()
        try:
            edits[random.integers(len(edits))]()
        except EditError:
            continue
        frames.append(render(editor.page, gray=True))
        assert np.allclose(boxes_of(editor.page), boxes_of(replace(editor.page)))
        ys, xs = np.nonzero(frames[-1] != frames[-2])
        left, top, right, bottom = told[-1].T[..., None]
        inside = (left - 3 < xs) & (xs < right + 3) & (top - 3 < ys) & (ys < bottom + 3)
        assert inside.any(axis=0).all()
    for frame in frames[-2::-1]:
        assert editor.undo()
        assert np.array_equal(render(editor.page, gray=True), frame)
    assert not editor.undo()
    for frame in frames[1:]:
        assert editor.redo()
        assert np.array_equal(render(editor.page, gray=True), frame)
    assert not editor.redo()
