"""`dotleaf fb` under a real Linux kernel. One test, because a boot is dear."""

import os
import subprocess
import sys
from pathlib import Path

from dotleaf.formats.saving import save_document
from tests.environment import ROOT, needs, needs_module, shared
from tests.pixels import color_page, write_book


def test_on_a_real_kernel(tmp_path):
    needs("qemu-system-x86_64", "busybox", "cpio", "apt-get")
    needs_module("evdev")
    from .guest import CHECKS

    script = shared("tools/run-in-vm")
    kernel = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dotleaf-vm/kernel"
    if os.environ.get("CI") and not kernel.exists():
        # The script fetches its kernel with apt, and a fresh container has no package lists.
        subprocess.run(["apt-get", "update", "-qq"], capture_output=True, timeout=300)
    save_document([color_page()], tmp_path / "color.ppm")
    files = write_book(tmp_path / "book.tif"), tmp_path / "color.ppm"
    result = subprocess.run(
        ["bash", script, sys.executable, "-m", f"{__package__}.guest", *files],
        cwd=ROOT,
        env=os.environ | {"VM_SECONDS": "900"},
        capture_output=True,
        text=True,
    )
    passed = [line.split()[1] for line in result.stdout.splitlines() if line.startswith("passed ")]
    assert passed == list(CHECKS), result.stdout + result.stderr
