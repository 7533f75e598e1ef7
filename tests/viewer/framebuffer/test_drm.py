"""What can be checked of DRM without a kernel that has it."""

import ctypes

import pytest

from dotleaf.formats import DocumentError
from dotleaf.viewer import DrmDisplay
from dotleaf.viewer.cli.main import main
from dotleaf.viewer.panel.displays import drm_ioctls as drm
from tests.environment import existing, tool

NAMES = {
    drm.DriverVersion: "version",
    drm.ModeInfo: "mode_modeinfo",
    drm.CardResources: "mode_card_res",
    drm.Crtc: "mode_crtc",
    drm.Encoder: "mode_get_encoder",
    drm.Connector: "mode_get_connector",
    drm.FramebufferCommand: "mode_fb_cmd",
    drm.DirtyCommand: "mode_fb_dirty_cmd",
    drm.Clip: "clip_rect",
    drm.CreateDumb: "mode_create_dumb",
    drm.MapDumb: "mode_map_dumb",
}


@pytest.mark.parametrize("compiler", ["gcc", "arm-linux-gnueabihf-gcc"])
def test_structures_and_requests_match_the_kernel_s_headers(compiler):
    headers = existing("/usr/include/libdrm")
    native = (
        {drm.DriverVersion} if compiler != "gcc" else set()
    )  # its pointers follow the processor
    claims = [
        f"DRM_IOCTL_{n} == {getattr(drm, n)}" for n in ("SET_MASTER", "DROP_MASTER", "AUTH_MAGIC")
    ]
    for name, (_, kind) in drm.REQUESTS.items():
        claims += [f"DRM_IOCTL_{name} == {drm.request_code(name)}"] * (kind not in native)
    for kind in NAMES.keys() - native:
        name = f"struct drm_{NAMES[kind]}"
        claims.append(f"sizeof({name}) == {ctypes.sizeof(kind)}")
        claims += [f"offsetof({name}, {f}) == {getattr(kind, f).offset}" for f, _ in kind._fields_]
    source = "#include <stddef.h>\n#include <drm.h>\n"
    source += "".join(f'_Static_assert({claim}, "");\n' for claim in claims)
    tool(compiler, f"-I{headers}", "-fsyntax-only", "-xc", "-", input=source.encode())


def test_what_is_no_card_is_named(tmp_path, capsys):
    (tmp_path / "plain").touch()
    with pytest.raises(DocumentError, match="plain: it is not a DRM card"):
        DrmDisplay(tmp_path / "plain")
    assert main(["fb", "book", "--device", "/dev/dri/card999"]) == 1
    assert "card999: there is no such display" in capsys.readouterr().err
