"""Installs the three folders under `dotleaf`, each with its C files as one plain shared library."""

import os
import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent))
from building import kernels

TARGET = os.environ.get("DOTLEAF_TARGET")  # Zig's name for another platform; see building/wheels.py

if sys.platform == "win32":
    sys.exit("dotleaf needs Linux or macOS; on Windows, install it under WSL")


class BuildKernels(build_ext):
    def get_ext_filename(self, name: str) -> str:
        return str(Path(*name.split(".")).with_name(kernels.LIBRARY))

    def build_extension(self, extension: Extension) -> None:
        # An editable install shares its objects with `make kernels`.
        objects = Path("build/objects" if self.editable_mode else self.build_temp)
        library = Path(self.get_ext_fullpath(extension.name))
        kernels.build(extension.name.split(".")[1], library, objects, TARGET)


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    package_dir={f"dotleaf.{folder}": folder for folder in kernels.FOLDERS},
    packages=[
        ".".join(["dotleaf", folder, *name])
        for folder in kernels.FOLDERS
        for name in [(), *zip(find_packages(folder))]
    ],
    package_data={
        "": ["py.typed", "*.tcss", "*.bin", "*.npz", "completions/*", "files/*.ttf", "files/*.txt"]
    },
    include_package_data=False,
    data_files=[("share/man/man1", ["docs/dotleaf.1"])],
    ext_modules=[Extension(f"dotleaf.{folder}._kernels", []) for folder in kernels.FOLDERS],
    setup_requires=[kernels.ZIG] if TARGET or not kernels.own_compiler() else [],
    cmdclass={"build_ext": BuildKernels, "bdist_wheel": WheelForAnyPython},
)
