"""Fuzzes our own parsers under the address and undefined-behaviour sanitizers.

make fuzz ARGS="[container] [jbig] [commands] [--seconds 600] [--seed N]"
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

from tests.environment import ROOT
from tests.fuzz.targets import TARGETS

FOLDER = ROOT / "build" / "fuzz"
SANITIZE = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def build():
    FOLDER.mkdir(parents=True, exist_ok=True)
    for package in ("formats", "render"):
        flags = ["-std=c11", "-O1", "-g", "-fPIC", "-shared", "-ffp-contract=off", *SANITIZE]
        sources = (ROOT / package).rglob("*.c")
        subprocess.check_call(["cc", *flags, *sources, "-lm", "-o", FOLDER / f"{package}.so"])


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(TARGETS)}; by default all")
    parser.add_argument("--seconds", type=int, default=600, help="of processor time for each")
    parser.add_argument("--seed", type=int, default=int(time.time()))
    arguments = parser.parse_args()
    build()
    runtime = subprocess.check_output(["cc", "-print-file-name=libasan.so"], text=True).strip()
    environment = os.environ | {
        "LD_PRELOAD": str(Path(runtime).resolve()),
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1",
        "PYTHONMALLOC": "malloc",  # so that the sanitizer sees the ends of bytes objects
    }
    failed = False
    for target in arguments.targets or TARGETS:
        words = map(str, (target, arguments.seconds, arguments.seed, FOLDER))
        if subprocess.call([sys.executable, "-m", "tests.fuzz.mutation", *words], env=environment):
            print(f"{target}: FOUND A FAULT with {FOLDER / target}.input; make it a test")
            failed = True
    sys.exit(failed)


main()
