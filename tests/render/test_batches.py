import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

from dotleaf.formats import DocumentError, Limits, save_document
from dotleaf.render.conversion.batch_plan import plan_batch
from dotleaf.render.conversion.batches import convert_folder
from tests.conversion_support import arrays, page, same


class CrashingLimits(Limits):
    """Stands in for a decoder that takes its process down on one file."""

    def check(self, limit, amount, subject):
        if "fatal" in Path(subject).name:
            os.kill(os.getpid(), 9)


def tree(folder, *names):
    for seed, name in enumerate(names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        save_document([page(seed=seed)], folder / name)
    return folder


def statuses(outcomes):
    return {outcome.input.name: outcome.status for outcome in outcomes}


def test_a_tree_is_mirrored_and_a_rerun_does_only_what_is_left(tmp_path):
    source = tree(tmp_path / "in", "a.tif", "deep/er/b é.PNG", "c.pdf")
    (source / "bad.tif").write_bytes(b"II*\0")
    (source / "a.txt").write_text("the words on the page")
    out, seen = source / "out", []
    first = convert_folder(source, out, jobs=2, progress=lambda _, *counts: seen.append(counts))
    expected = dict.fromkeys(["a.tif", "b é.PNG", "c.pdf"], "converted")
    assert statuses(first) == expected | {"bad.tif": "failed", "a.txt": "ignored"}
    assert seen == [(1, 4), (2, 4), (3, 4), (4, 4)]
    assert same(arrays(out / "deep/er/b é.leaf"), [page(seed=1).to_array()])

    (source / "bad.tif").unlink()
    os.utime(out / "c.leaf", (0, 0))
    again = statuses(convert_folder(source, out))
    assert again == dict.fromkeys(expected, "skipped") | {"c.pdf": "converted", "a.txt": "ignored"}
    assert statuses(convert_folder(source, out, force=True))["a.tif"] == "converted"


@pytest.mark.parametrize("kind", ["own", "threads", "processes"])
def test_a_crash_costs_one_file_on_any_executor(tmp_path, kind):
    source = tree(tmp_path / "in", "a.tif", "fatal.tif", "z.tif")
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) if kind == "processes" else ThreadPoolExecutor(1) as pool:
        executor = None if kind == "own" else pool
        outcomes = convert_folder(source, tmp_path, executor=executor, limits=CrashingLimits())
    assert [outcome.status for outcome in outcomes] == ["converted", "failed", "converted"]
    assert outcomes[1].error == f"{source}/fatal.tif: the converter crashed (Killed)"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.leaf", "in", "z.leaf"]


def test_no_two_inputs_share_an_output(tmp_path):
    source = tree(tmp_path, "a.tif", "A.png", "b.tif", "b-001.tif", "c.tif", "d.tif", "d.png")
    tree(tmp_path, "d.tif.pdf", "e%d.tif")
    plan = plan_batch(source, tmp_path / "out", "pbm")
    assert {input.name: output.name for input, output in plan.outputs.items()} == {
        **{name: f"{name}.pbm" for name in ("a.tif", "A.png", "b.tif", "b-001.tif", "d.png")},
        "c.tif": "c.pbm",
        "e%d.tif": "e_d.pbm",
    }
    assert sorted(path.name for path in plan.refused) == ["d.tif", "d.tif.pdf"]


def test_numbered_outputs_are_done_only_when_all_are(tmp_path):
    (source := tmp_path / "in").mkdir()
    save_document([page()] * 3, source / "a.tif")
    (outcome,) = convert_folder(source, tmp_path / "out", to=".PNG")
    assert [path.name for path in outcome.outputs] == ["a-001.png", "a-002.png", "a-003.png"]
    assert statuses(convert_folder(source, tmp_path / "out", to="png")) == {"a.tif": "skipped"}
    outcome.outputs[2].unlink()
    assert convert_folder(source, tmp_path / "out", to="png") == [outcome]


def test_in_place_an_original_is_not_replaced(tmp_path):
    original = (tree(tmp_path, "a.tif", "a.png", "b.png") / "a.tif").read_bytes()
    os.utime(tmp_path / "a.tif", (0, 0))
    outcomes = convert_folder(tmp_path, tmp_path, to="tif")
    assert statuses(outcomes) == {"a.png": "failed", "b.png": "converted"}
    assert (tmp_path / "a.tif").read_bytes() == original


def test_wrong_arguments_stop_the_batch_before_it_starts(tmp_path):
    source = tree(tmp_path / "in", "a.tif")
    with pytest.raises(ValueError, match="levels"):
        convert_folder(source, tmp_path / "out", levels=3)
    with pytest.raises(ValueError, match="jobs must be"):
        convert_folder(source, tmp_path / "out", jobs=0)
    with pytest.raises(DocumentError, match=r"does not write \.doc"):
        convert_folder(source, tmp_path / "out", to="doc")
    with pytest.raises(DocumentError, match="not a folder"):
        convert_folder(source, source / "a.tif")
    assert list(tmp_path.iterdir()) == [source]
