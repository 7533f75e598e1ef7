import numpy as np
import pytest

from dotleaf.viewer import Reader
from dotleaf.viewer.cli.main import build_parser, main
from dotleaf.viewer.cli.settings_options import apply_settings
from tests.viewer.terminal.documents import write_scans


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / "dotleaf").mkdir()
    return tmp_path / "dotleaf/config.toml"


def configured(*words):
    arguments = build_parser(["fb"]).parse_args(["fb", "book", *words])
    return arguments, apply_settings(arguments)


def test_the_command_line_overrides_a_reader_s_section_which_overrides_the_top(config):
    config.write_text(
        """
        levels = 4
        gamma = 1.5
        darken = true
        graphics = "sixel"
        [keys]
        x = "quit"
        y = "toggle_text"
        [fb]
        levels = 16
        rotate = 90
        no_indicator = true
        input = ["none"]
        keys = { KEY_F1 = "zoom_in" }
        [view]
        invert = true
        """
    )
    arguments, bindings = configured("--rotate", "0")
    expected = {"levels": 16, "gamma": 1.5, "darken": 0.5, "rotate": 0, "invert": None}
    expected |= {"no_indicator": True, "input": ["none"]}
    assert {name: getattr(arguments, name) for name in expected} == expected
    assert bindings == [("x", "quit"), ("f1", "zoom_in")]
    assert configured("--no-config")[0].levels is None


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (b"gray = true\nlevels = \n", 2, "invalid value"),
        (b'\n\nfont = [\n"a"', 4, "unclosed array"),
        (b"# levles\n\nlevles = 2", 3, "did you mean levels?"),
        (b"levels = 2\r\n[fb]\r\nlevels = 3\r\n", 3, "must be one of 2, 4"),
        (b'font = [\n"a",\n]\nlimit = [\n"nope=1",\n]', 4, "'nope' is not one of"),
        (b'invert = "yes"', 1, "true or false"),
        (b"\ndarken = 7", 2, "from 0 to 1"),
        (b'[fb]\ngraphics = "sixel"', 2, "not a setting"),
        (b'[keys]\nj = "down"\nk = "upp"', 3, "use up"),
        (b"\nkeys = 3", 2, "write [keys]"),
        (b"\n[panels]\nrotate = 90", 2, "not a setting"),
        (b"\n# \xff", 2, "not UTF-8"),
    ],
)
def test_a_mistake_is_one_message_with_its_line(config, capsys, text, line, message):
    config.write_bytes(text)
    assert main(["fb", "book"]) == 2
    (told,) = capsys.readouterr().err.splitlines()
    assert told.startswith(f"dotleaf: {config}, line {line}: ")
    assert message in told


def test_programs_and_other_commands_are_not_configured(config, tmp_path):
    class Panel:
        size, levels = (60, 80), 256

        def show(self, frame, *_):
            frames.append(frame)

    frames, book = [], write_scans(tmp_path / "a.tif", [1])
    for name in ("plain.pgm", "configured.pgm"):
        assert main(["convert", str(book), "-o", str(tmp_path / name), "--fit", "60x80"]) == 0
        with Reader(Panel(), book) as reader:
            reader.show()
        config.write_text("invert = true")
    assert (tmp_path / "plain.pgm").read_bytes() == (tmp_path / "configured.pgm").read_bytes()
    assert np.array_equal(*frames)
