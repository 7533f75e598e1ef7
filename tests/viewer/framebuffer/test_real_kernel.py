"""`dotleaf fb` under a real Linux kernel. One test for each driver, because booting is slow."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats.saving import save_document
from tests.environment import ROOT, needs, needs_module, shared
from tests.pixels import centred, color_page, numbered_page, write_book


@pytest.fixture
def in_vm(tmp_path):
    """Runs a module of this package there. Pictures of the display land in `tmp_path`."""
    needs("qemu-system-x86_64", "busybox", "cpio", "apt-get")
    needs_module("evdev")
    script = shared("tools/run-in-vm")
    kernel = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dotleaf-vm/kernel"
    if os.environ.get("CI") and not kernel.exists():
        # The script fetches its kernel with apt, and a fresh container has no package lists.
        subprocess.run(["apt-get", "update", "-qq"], capture_output=True, timeout=300)
    save_document([color_page()], tmp_path / "color.ppm")
    files = write_book(tmp_path / "book.tif"), tmp_path / "color.ppm"

    def run(module, **settings):
        python = ["env", f"PYTHONPATH={ROOT}", sys.executable, "-m", f"{__package__}.{module}"]
        return subprocess.run(
            ["bash", script, *python, *files],
            cwd=tmp_path,
            env=os.environ | {"VM_SECONDS": "900"} | settings,
            capture_output=True,
            text=True,
        )

    return run


def test_on_a_real_kernel(in_vm):
    from .guest import CHECKS

    result = in_vm("guest")
    passed = [line.split()[1] for line in result.stdout.splitlines() if line.startswith("passed ")]
    assert passed == list(CHECKS), result.stdout + result.stderr


@pytest.mark.parametrize("driver", ["bochs", "virtio"])
def test_a_drm_card_shows_the_rendered_page_and_gives_the_console_back(in_vm, tmp_path, driver):
    def shown(name):
        with Image.open(tmp_path / f"{name}.ppm") as picture:
            return np.asarray(picture)

    result = in_vm("drm_guest", VM_DISPLAY=driver, VM_SIZE="640x480")
    assert result.returncode == 0, result.stdout + result.stderr
    numbers = {"first": 0, "second": 1, "back": 1, "framebuffer": 2, "fallback": 3}
    pages = {name: numbered_page(number) for name, number in numbers.items()}
    expected = {name: centred(page, (640, 480)) for name, page in pages.items()}
    expected |= {"once": centred(color_page(), (640, 480))}
    expected |= {"away": shown("console"), "ended": shown("console")}
    assert 0 < shown("console").mean() < 10
    assert [name for name in expected if (shown(name) != np.atleast_3d(expected[name])).any()] == []
