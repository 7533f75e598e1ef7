"""Every name here is promised to users' programs. The list may grow, and never shrinks."""

from importlib import import_module

import pytest

PUBLIC = {
    "formats": """Document DocumentError DocumentWarning Drawing DrawingPage Editor LimitError
        Limits OutlineEntry Page PasswordError RasterPage TraceError Tracing Word
        open_document open_url save_document trace trace_with_report""",
    "render": "Outcome convert convert_folder read_book recognize render screenfuls",
    "viewer": """Display DrmDisplay FbinkDisplay InkyDisplay It8951Display LumaDisplay Reader
        WaveshareDisplay show_page""",
}


@pytest.mark.parametrize("package", PUBLIC)
def test_public_names(package):
    module = import_module(f"dotleaf.{package}")
    assert sorted(module.__all__) == sorted(PUBLIC[package].split())
    assert all(getattr(module, name).__doc__ for name in module.__all__)
