"""T.82's decoder for a lowest layer, a pixel at a time, as its flow charts have it."""

import json

import numpy as np

from tests.environment import shared

TEMPLATE = [(1, 2), (0, 2), (-1, 2), (2, 1), (1, 1), (0, 1), (-1, 1), (2, 0), (1, 0)]  # left, up


def decode_lowest_layer(coded, width, height, move):
    table = json.loads(shared("t82/tables.json").read_text())["probability_states"]
    bits = iter(np.unpackbits(np.frombuffer(coded, np.uint8)).tolist())
    code, interval = sum(next(bits) << shift for shift in range(15, -1, -1)), 0x10000
    contexts, black = {}, set()
    for y in range(height):
        places = [*TEMPLATE, (move.x, move.y) if y >= move.row else (-2, 1)]
        for x in range(width):
            context = tuple((x - left, y - up) in black for left, up in places)
            state, mps = contexts.get(context, (0, 0))
            size, after_lps, after_mps, swaps = table[state]
            interval -= size
            if code < interval:
                lps = interval < size
            else:
                lps, code, interval = interval >= size, code - interval, size
            if mps ^ lps:
                black.add((x, y))
            if interval < 0x8000:
                contexts[context] = (after_lps, mps ^ swaps) if lps else (after_mps, mps)
            while interval < 0x8000:
                code, interval = 2 * code + next(bits, 0), 2 * interval
    return np.array([[0 if (x, y) in black else 255 for x in range(width)] for y in range(height)])
