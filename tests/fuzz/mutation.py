"""The fuzzing loop: mutates seeds, and keeps the mutants that reach a new outcome."""

import faulthandler
import random
import re
import sys
import time
from pathlib import Path

from dotleaf.formats import DocumentError, native
from dotleaf.formats.errors import InternalError, MalformedError
from dotleaf.render import native as render_native
from tests.fuzz.targets import TARGETS

EDGES = [
    0,
    1,
    2,
    7,
    8,
    9,
    15,
    16,
    17,
    31,
    32,
    33,
    127,
    128,
    255,
    256,
    2**15,
    2**16,
    2**31,
    2**32 - 1,
]
# `reading` would put these in one line too, but that line would tell nobody anything.
HANG_SECONDS = 120


def mutated(data, others, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 1, 2, 3, 8])):
        # Headers come first in most streams, and records last in a container.
        near = int(chance.expovariate(1 / 40)) % (len(data) or 1)
        at = chance.choice(
            [near, max(0, len(data) - 1 - 4 * near), chance.randrange(len(data) or 1)]
        )
        length, action = chance.choice([1, 1, 2, 4, 4, 16]), chance.randrange(10)
        if action < 3 and data:
            data[at] ^= 1 << chance.randrange(8)
        elif action < 6:
            edge = (chance.choice(EDGES) - chance.randrange(2)) % 256**length
            data[at : at + length] = edge.to_bytes(length, chance.choice(["big", "little"]))
        elif action < 8:
            data[at : at + length] = chance.randbytes(length)
        elif action < 9:
            other = chance.choice(others)
            data[at : at + length] = other[chance.randrange(len(other) or 1) :][:length]
        else:
            data[at : at + length] = chance.randbytes(chance.randrange(5))
    return bytes(data)


def outcome(target, data):
    try:
        return target.run(data)
    except (DocumentError, MalformedError) as error:
        if isinstance(error, InternalError):
            raise
        return re.sub(r"'.*'|[\d,]+", "", str(error))


def fuzz(target, chance, keep_going, before=lambda data: None):
    """Returns how many inputs were tried, how many were accepted, and the kinds of outcome."""
    seeds, kept = target.seeds(), {}
    tried = accepted = 0
    while keep_going(tried):
        parent = chance.choice(list(kept.values()) if kept and chance.random() < 0.3 else seeds)
        data = target.repair(parent, mutated(parent, seeds, chance))
        before(data)
        result = outcome(target, data)
        if len(kept) < 2000:
            kept.setdefault(result, data)
        tried, accepted = tried + 1, accepted + (not isinstance(result, str))
    return tried, accepted, len(kept)


def main(name, seconds, seed, folder):
    native.bind.__self__._path = Path(folder, "formats.so")
    render_native.bind.__self__._path = Path(folder, "render.so")

    def before(data):
        Path(folder, f"{name}.input").write_bytes(data)
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)

    end = time.process_time() + int(seconds)
    counts = fuzz(TARGETS[name], random.Random(seed), lambda _: time.process_time() < end, before)
    print("{}: {:,} inputs, {:,} accepted, {:,} outcomes".format(name, *counts), f"(seed {seed})")


if __name__ == "__main__":
    main(*sys.argv[1:])
