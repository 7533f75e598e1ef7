import os
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "dotleaf",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("dotleaf")

# The virtual machine's kernel is downloaded once, and outlives each test's own cache.
VM_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dotleaf-vm"
with suppress(OSError):
    VM_CACHE.mkdir(parents=True, exist_ok=True)


@pytest.fixture(autouse=True)
def private_folders(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(home / "config"))
    (home / "cache").mkdir()
    (home / "cache" / VM_CACHE.name).symlink_to(VM_CACHE)
    monkeypatch.setenv("XDG_CACHE_HOME", str(home / "cache"))


def pytest_make_parametrize_id(val, argname):
    """Leave bytes out of test names: a generated file can hold the time, and workers must agree."""
    return argname if isinstance(val, bytes) else None
