"""Compiles each package's C files into one plain shared library, which uses no Python API.

The compiler is the machine's own, or else Zig's from the `ziglang` package, which also builds for
other platforms. `python -m building.kernels` brings the libraries of a checkout up to date.
"""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from pathlib import Path

FOLDERS = ("formats", "render", "viewer")
LIBRARY = "_kernels.abi3.so"
ZIG = "ziglang>=0.15"
# Fused multiply-add would make ARM's pixels differ from x86's.
# A square root that must set errno cannot be vectorised.
FLAGS = ["-std=c11", "-O3", "-Wall", "-Wextra", "-ffp-contract=off", "-fno-math-errno", "-fPIC"]
_PROTOTYPE = re.compile(  # of an exported function, plain or declared by a macro
    r"^(?:(?!static)[a-z]\w* \*?(\w+)|[A-Z_]+\((\w+),\s*)"
    r"(?:\(((?:[^()]|\(\*\w+\))*)\)|(\w*PARAMETERS))(?:\s*\{|,)",
    re.MULTILINE,
)
_PARAMETER_MACRO = re.compile(r"^#define (\w*PARAMETERS)\s+\((.*)\)", re.MULTILINE)
_ARMV7 = "generic+v7a+vfp3d16"  # as Debian's armhf; NEON is asked for at run time


@cache
def own_compiler() -> list[str] | None:
    """The first that builds a library. A Mac without its tools has a `cc` that cannot."""
    for command in [os.environ["CC"]] if os.environ.get("CC") else ["cc", "gcc", "clang"]:
        words = shlex.split(command)
        if shutil.which(words[0]):
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "a.c").write_text("#include <math.h>\nint a;\n")
                trial = [*words, "-shared", "-fPIC", "-o", f"{folder}/a.so", f"{folder}/a.c"]
                if subprocess.run(trial, capture_output=True).returncode == 0:
                    return words
    return None


def own_target() -> str:
    """Zig's name for this Python's platform. Zig would otherwise tune to this very processor."""
    machine = platform.machine().replace("arm64", "aarch64").replace("amd64", "x86_64")
    if sys.platform == "darwin":
        return f"{machine}-macos"
    triplet = sysconfig.get_config_var("HOST_GNU_TYPE") or ""
    libc = "musl" if "musl" in triplet else "gnu"
    narrow = sys.maxsize < 2**32  # a 32-bit system may run on a 64-bit kernel
    if machine.startswith("arm") or (machine == "aarch64" and narrow):
        return f"arm-linux-{libc}eabihf"
    return f"{'x86' if narrow else machine}-linux-{libc}"


def compiler(target: str | None, source: Path | None = None) -> list[str]:
    if not target and (own := own_compiler()):
        return own
    target = target or own_target()
    processor = "baseline"
    if target.startswith("arm-"):
        processor = _ARMV7 + "+neon" * bool(source and source.stem.endswith("_neon"))
        processor = "arm1176jzf_s" if platform.machine() == "armv6l" else processor
    return [sys.executable, "-m", "ziglang", "cc", "-target", target, f"-mcpu={processor}", "-s"]


def build(folder: str, library: Path, objects: Path, target: str | None = None) -> None:
    """Compiles what has changed since `objects` was last filled, and links it."""
    sources = sorted(Path(folder).rglob("*.c"))
    sources.append(_write_parameter_types(sources, objects / folder / "parameter_types.c"))
    outputs = [objects / f"{source}.o" for source in sources]
    flags = [*FLAGS, *shlex.split(os.environ.get("CFLAGS", ""))]

    def compile(source: Path, output: Path) -> None:
        if _is_stale(output):
            output.parent.mkdir(parents=True, exist_ok=True)
            listing = ["-MMD", "-MF", str(output.with_suffix(".d"))]
            subprocess.check_call(
                [*compiler(target, source), *flags, *listing, "-c", "-o", output, source]
            )

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile, sources, outputs))
    if _is_older(library, outputs):
        # Under another name first, since a running program may have the library loaded.
        fresh = objects / folder / library.name
        subprocess.check_call([*compiler(target), "-shared", "-o", fresh, *outputs, "-lm"])
        if target and "musl" in target:
            _name_musl(fresh, target)
        library.parent.mkdir(parents=True, exist_ok=True)
        Path(shutil.copy(fresh, f"{library}.new")).replace(library)


def _write_parameter_types(sources: list[Path], output: Path) -> Path:
    """Writes a C file with a string `NAME_types` for each kernel, which `native.bind` checks.

    The string has each parameter's type without `const` and `*`: "uint8_t ptrdiff_t double".
    """
    types = {}
    for source in sources:
        code = source.read_text().replace("\\\n", " ")
        macros = dict(_PARAMETER_MACRO.findall(code))
        for plain, vectorized, parameters, macro in _PROTOTYPE.findall(code):
            declarations = macros.get(macro, parameters).replace("const ", "").split(",")
            words = (re.findall(r"\w+", each) for each in declarations)
            types[plain or vectorized] = " ".join(each[0] for each in words if each)
    text = "".join(f'const char {name}_types[] = "{each}";\n' for name, each in types.items())
    if not output.exists() or output.read_text() != text:
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_text(text)
    return output


def _name_musl(library: Path, target: str) -> None:
    """Zig asks for libc.so. musl answers to that too, but musllinux allows only Alpine's name."""
    machine = target.partition("-")[0].replace("arm", "armv7")
    patchelf = Path(sysconfig.get_path("scripts"), "patchelf")
    subprocess.check_call(
        [patchelf, "--replace-needed", "libc.so", f"libc.musl-{machine}.so.1", library]
    )


def _is_stale(output: Path) -> bool:
    listing = output.with_suffix(".d")
    if not listing.exists():
        return True
    names = shlex.split(listing.read_text().replace("\\\n", " "))
    return _is_older(output, [Path(name) for name in names if not name.endswith(":")])


def _is_older(output: Path, inputs: list[Path]) -> bool:
    if not all(path.exists() for path in (output, *inputs)):
        return True
    return output.stat().st_mtime < max(path.stat().st_mtime for path in inputs)


def main() -> None:
    if not (own_compiler() or find_spec("ziglang")):
        subprocess.check_call([sys.executable, "-m", "pip", "install", "--quiet", ZIG])
    for folder in FOLDERS:
        build(folder, Path(folder, LIBRARY), Path("build/objects"))


if __name__ == "__main__":
    main()
