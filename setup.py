"""Installs the three folders under `dotleaf`, each with its C files as one plain shared library."""

from pathlib import Path

from setuptools import Extension, find_packages, setup

FOLDERS = ("formats", "render", "viewer")
# Fused multiply-add would make ARM's pixels differ from x86's.
# A square root that must set errno cannot be vectorised.
FLAGS = ["-std=c11", "-O3", "-g0", "-Wall", "-Wextra", "-ffp-contract=off", "-fno-math-errno"]


def files(folder: str, pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path(folder).rglob(pattern))


setup(
    package_dir={f"dotleaf.{folder}": folder for folder in FOLDERS},
    packages=[f"dotleaf.{folder}" for folder in FOLDERS]
    + [f"dotleaf.{folder}.{name}" for folder in FOLDERS for name in find_packages(folder)],
    package_data={"": ["py.typed", "*.tcss", "*.bin"]},
    include_package_data=False,
    ext_modules=[
        Extension(
            f"dotleaf.{folder}._kernels",
            files(folder, "*.c"),
            depends=files(folder, "*.h"),
            extra_compile_args=FLAGS,
            libraries=["m"],
            py_limited_api=True,
        )
        for folder in FOLDERS
        if files(folder, "*.c")
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
