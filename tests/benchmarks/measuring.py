"""Timing beside a peer, and printing figures beside their targets."""

import statistics
import subprocess
import sys
import time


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
    verdict = ""
    if at_least is not None:
        verdict = f"{'met  ' if value >= at_least else 'SHORT'} (at least {at_least:,g})"
    if at_most is not None:
        verdict = f"{'met  ' if value <= at_most else 'SHORT'} (at most {at_most:,g})"
    print(f"  {name:<66}{shown:>12} {unit:<6}{verdict}".rstrip(), flush=True)
