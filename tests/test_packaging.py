"""The package as it is installed, outside the checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
import zipfile

import pytest

from tests.environment import FIXTURES, ROOT, tool


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the sdist, so that both are tested. Unoptimised, it compiles quickly."""
    folder = tmp_path_factory.mktemp("build")
    left_out = shutil.ignore_patterns(".*", "build", "*.egg-info", "*.so", "__pycache__")
    source = shutil.copytree(ROOT, folder / "source", ignore=left_out)
    command = sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source
    tool(*command, cwd=folder, env=os.environ | {"CFLAGS": "-O0"})
    return next(folder.glob("*.whl"))


def test_the_wheel_is_whole_and_runs(wheel, tmp_path):
    zipfile.ZipFile(wheel).extractall(tmp_path)
    names = set(zipfile.ZipFile(wheel).namelist())
    assert {name.split("/")[0] for name in names if "dotleaf-" not in name} == {"dotleaf"}
    assert any(name.endswith("share/man/man1/dotleaf.1") for name in names)
    for folder in ("formats", "render", "viewer"):
        for path in (ROOT / folder).rglob("*.*"):
            if path.suffix not in (".c", ".h", ".pyc"):
                assert f"dotleaf/{path.relative_to(ROOT)}" in names

    # -S keeps the editable install out of sight.
    libraries = [path for path in sys.path if "site-packages" in path] + site.getsitepackages()
    environment = {"PYTHONPATH": ":".join([str(tmp_path), *libraries])}

    def run(*words):
        command = [sys.executable, "-S", "-m", "dotleaf.viewer", *words]
        return subprocess.check_output(command, cwd=tmp_path, env=environment)

    demo = FIXTURES / "demo.leaf"
    assert json.loads(run("info", "--json", demo))["format"] == "leaf"
    assert (
        run("cat", demo, "--graphics", "sixel", "--fit", "99x99", "--levels", "2").count(b"\x1bP")
        > 3
    )
