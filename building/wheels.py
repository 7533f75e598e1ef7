"""Builds the sdist, and from it a wheel for each platform, into dist/. Zig is the compiler.

make wheels ARGS="manylinux_2_17_aarch64"
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

TARGETS = {
    "manylinux_2_17_x86_64": "x86_64-linux-gnu.2.17",
    "manylinux_2_17_aarch64": "aarch64-linux-gnu.2.17",
    "manylinux_2_17_armv7l": "arm-linux-gnueabihf.2.17",
    "musllinux_1_2_x86_64": "x86_64-linux-musl",
    "musllinux_1_2_aarch64": "aarch64-linux-musl",
    "musllinux_1_2_armv7l": "arm-linux-musleabihf",
    "macosx_11_0_x86_64": "x86_64-macos.11.0",
    "macosx_11_0_arm64": "aarch64-macos.11.0",
}
DIST = Path("dist").absolute()
_BUILD = [sys.executable, "-m", "build", "--no-isolation", "--quiet"]


def build_wheel(sdist: Path, platform: str) -> Path:
    with tempfile.TemporaryDirectory() as folder:
        shutil.unpack_archive(sdist, folder)
        (source,) = Path(folder).iterdir()
        tag = f"--config-setting=--build-option=--plat-name={platform}"
        environment = os.environ | {"DOTLEAF_TARGET": TARGETS[platform]}
        subprocess.check_call([*_BUILD, "--wheel", tag, "--outdir", DIST, source], env=environment)
    return DIST / f"{sdist.name.removesuffix('.tar.gz')}-py3-none-{platform}.whl"


def audit(wheel: Path, platform: str) -> None:
    """Fails if the wheel needs more of a system than its tag promises."""
    report = subprocess.check_output([sys.executable, "-m", "auditwheel", "show", "--json", wheel])
    found = json.loads(report)["overall_tag"]
    (family, *version, _), (own_family, *own_version, _) = (
        tag.split("_", 3) for tag in (found, platform)
    )
    if family != own_family or [*map(int, version)] > [*map(int, own_version)]:
        sys.exit(f"{wheel.name}: auditwheel allows it only the tag {found}")


def main(platforms: list[str]) -> None:
    if unknown := {*platforms} - {*TARGETS}:
        sys.exit(f"unknown: {', '.join(unknown)}; there are {', '.join(TARGETS)}")
    shutil.rmtree(DIST, ignore_errors=True)
    subprocess.check_call([*_BUILD, "--sdist", "--outdir", DIST])
    (sdist,) = DIST.iterdir()
    for platform in platforms or TARGETS:
        wheel = build_wheel(sdist, platform)
        if "linux" in platform:
            audit(wheel, platform)
        print(wheel.name, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
