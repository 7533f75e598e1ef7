"""Timing beside a peer, and printing figures beside their targets."""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path


def medians(contenders, rounds=15, clock=time.perf_counter):
    """Median milliseconds for each named function. They take turns, so noise falls on all alike."""
    times = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, function in contenders.items():
            start = clock()
            function()
            times[name].append(1000 * (clock() - start))
    return {name: statistics.median(values[1:]) for name, values in times.items()}


def peak_megabytes(program):
    """The peak resident memory of a Python program, given as text, in a process of its own."""
    # getrusage would report the parent's peak, which survives exec.
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    output = subprocess.check_output([sys.executable, "-c", program + report], text=True)
    return int(output.split()[-1]) * 1024 / 1e6


def figure(name, value, unit="", *, at_least=None, at_most=None):
    """Prints one measurement, and whether it meets its target if it has one."""
    shown = f"{value:,}" if isinstance(value, int) else f"{value:,.2f}"
    result = f"{shown}{'' if unit in ('×', '%') else ' '}{unit}".strip()
    target, is_met = "", True
    if at_least is not None:
        target, is_met = f"≥ {at_least:,g}", value >= at_least
    if at_most is not None:
        target, is_met = f"≤ {at_most:,g}", value <= at_most
    verdict = target and f"{'met  ' if is_met else 'SHORT'} ({target})"
    print(f"  {name:<70}{result:>14}  {verdict}".rstrip(), flush=True)
    if record := os.environ.get("BENCH_RECORD"):  # from which __main__.py writes the tables
        with Path(record).open("a") as file:
            print(json.dumps([name, result, target, bool(is_met)]), file=file)
