"""A short seeded run of each fuzzer, without the sanitizers."""

import random

import pytest

from tests.fuzz.mutation import fuzz
from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_mutants_are_read_or_refused(name):
    tried, accepted, _ = fuzz(TARGETS[name], random.Random(0), lambda tried: tried < 300)
    assert 0 < accepted < tried
