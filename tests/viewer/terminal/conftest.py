import subprocess

import pytest

from tests.environment import needs


@pytest.fixture
def tmux(tmp_path):
    needs("tmux")
    command = ["tmux", "-S", str(tmp_path / "socket"), "-f", "/dev/null"]
    yield command
    subprocess.run([*command, "kill-server"], capture_output=True)
