"""Runs each bench_NAME.py, or those named, in a process of its own."""

import subprocess
import sys
from pathlib import Path

known = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(known)}")
failed = []
for name in sys.argv[1:] or known:
    print(name, flush=True)
    if subprocess.call([sys.executable, "-m", f"{__package__}.bench_{name}"]):
        failed.append(name)
sys.exit(f"did not finish: {', '.join(failed)}" if failed else 0)
