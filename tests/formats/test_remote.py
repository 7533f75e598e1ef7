"""Documents on servers of our own, on loopback."""

import io
import os
import socket
import ssl
import subprocess
import time
from base64 import b64encode
from email.utils import formatdate
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import (
    DocumentError,
    LimitError,
    Limits,
    RasterPage,
    open_document,
    open_url,
)
from dotleaf.formats.errors import ChangedError
from dotleaf.formats.files.remote import client
from dotleaf.render import render
from tests.environment import dotleaf, needs, tool
from tests.formats.leaf_surgery import leaf_bytes
from tests.itu import itu_pixels
from tests.remote_server import serving
from tests.strategies import picture


@pytest.fixture(autouse=True)
def no_proxies_and_no_pauses(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(client, "_PAUSES", (0, 0, 0))


@cache
def book(codec="small"):
    sheets = [itu_pixels(1 + number % 8)[200 * (number // 8) :][:1500] for number in range(24)]
    return leaf_bytes([RasterPage.from_array(each, 200) for each in sheets], codec=codec)


def small(seed=0):
    return leaf_bytes(
        [RasterPage.from_array(picture("gray", 200, 150, seed + n)) for n in range(4)]
    )


def png():
    Image.fromarray(picture("gray", 300, 200)).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def pixels(data, index=0):
    return open_document(io.BytesIO(data))[index].to_array()


@pytest.mark.parametrize("codec", ["small", "layered"])
@pytest.mark.parametrize("index", [0, 13, 23])
def test_a_page_costs_six_requests_and_an_eighth_of_the_file(codec, index):
    with serving({"/a.leaf": book(codec)}) as server, open_url(server.url("/a.leaf")) as document:
        frame = render(document[index], fit=(758, 1024))
        assert len(server.requests) <= 6
        assert server.sent <= len(book(codec)) / 8
        assert server.connections == 1
    local = open_document(io.BytesIO(book(codec)))[index]
    assert np.array_equal(frame, render(local, fit=(758, 1024)))


@pytest.mark.parametrize(("data", "ranges"), [(small, False), (png, True), (png, False)])
def test_anything_else_is_downloaded_whole_with_progress(data, ranges):
    told = []
    with serving({"/a": data()}) as server:
        server.ranges = ranges
        document = open_url(server.url("/a"), progress=lambda *counts: told.append(counts))
    assert np.array_equal(document[0].to_array(), pixels(data()))
    assert told[-1] == (len(data()), len(data()))


def test_a_download_keeps_to_the_limits():
    with serving({"/a": png()}) as server, pytest.raises(LimitError, match="decompressed"):
        open_url(server.url("/a"), limits=Limits(decompressed=3000))


@pytest.mark.parametrize(("data", "path"), [(small, "/a.leaf"), (png, "/a")])
def test_a_dropped_connection_is_tried_again_a_few_times(data, path):
    with serving({path: data()}) as server:
        server.cuts = 2
        document = open_url(server.url(path))
        server.cuts = 2
        assert np.array_equal(document[-1].to_array(), pixels(data(), -1))
        server.cuts = 100
        with pytest.raises(DocumentError, match="cut short; try again"):
            open_url(server.url(path))
        assert server.cuts > 90


def test_a_file_that_changes_is_never_mixed():
    with serving({"/a": small()}) as server, open_url(server.url("/a")) as document:
        page = document[2]
        server.files["/a"] = small(9)
        with pytest.raises(ChangedError, match="changed on the server"):
            page.to_array()
        assert np.array_equal(open_url(server.url("/a"))[2].to_array(), pixels(small(9), 2))


def test_a_silent_server_times_out(monkeypatch):
    monkeypatch.setattr(client, "SECONDS_TO_WAIT", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.raises(DocumentError) as caught:
        open_url(f"http://127.0.0.1:{mute.getsockname()[1]}/a")
    assert "did not answer" in str(caught.value)


def test_redirects_are_followed_once_and_the_login_stays_with_its_server():
    with serving({"/a": small()}) as other, serving({"/old": other.url("/a")}) as first:
        with open_url(first.url("/old").replace("//", "//ann:secret@")) as document:
            assert np.array_equal(document[2].to_array(), pixels(small(), 2))
        assert [("Authorization" in headers) for _, headers in first.requests] == [True]
        assert not any("Authorization" in headers for _, headers in other.requests)


@pytest.mark.parametrize(
    ("target", "cause"), [("/a", "more than 10 times"), ("file:///a.leaf", "not HTTP")]
)
def test_bad_redirects(target, cause):
    with serving({"/a": target}) as server, pytest.raises(DocumentError, match=cause):
        open_url(server.url("/a"))


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_is_obeyed_within_a_bound(status, monkeypatch):
    waits = []
    monkeypatch.setattr(client, "time", SimpleNamespace(sleep=waits.append, time=time.time))
    date = formatdate(time.time() + 30, usegmt=True)
    with serving({"/a": png()}) as server:
        server.script = [(status, {"Retry-After": value}, b"") for value in ("7", date, "soon")]
        assert open_url(server.url("/a")).format == "png"
        assert waits == [7, pytest.approx(28, abs=3), 0]
        server.script = [(status, {"Retry-After": "3600"}, b"")]
        with pytest.raises(DocumentError, match=r"busy .* try again in 3600 seconds"):
            open_url(server.url("/a"))
        assert len(waits) == 3


def test_a_cookie_is_sent_back_to_its_own_server_only():
    with serving({"/a": small()}) as other, serving({"/a": small()}) as server:
        server.cookie = "seen=1"
        with open_url(server.url("/a")) as document:
            assert np.array_equal(document[2].to_array(), pixels(small(), 2))
        server.files["/b"] = other.url("/a").replace("127.0.0.1", "localhost")
        assert len(open_url(server.url("/b"))) == 4
        assert not any("Cookie" in headers for _, headers in other.requests)


@pytest.mark.parametrize(
    ("location", "path"),
    [
        ("/für à.png".encode(), "/f%C3%BCr%20%C3%A0.png"),
        ("/a%20b/灯".encode(), "/a%20b/%E7%81%AF"),
        (b"/f%C3%BCr", "/f%C3%BCr"),
        ("/für".encode("latin-1"), "/f%FCr"),
    ],
)
def test_a_location_is_encoded_once(location, path):
    with serving({"/a": location.decode("latin-1"), path: png()}) as server:
        assert open_url(server.url("/a")).format == "png"


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("path", ["/a.png", "/download?id=1"])
def test_a_file_that_is_downloaded_whole_is_requested_once(path, ranges):
    with serving({path: png()}) as server:
        server.ranges = ranges
        assert np.array_equal(open_url(server.url(path))[0].to_array(), pixels(png()))
        assert len(server.requests) == 1


def test_a_server_that_shortens_a_range_is_asked_for_the_whole_file():
    with serving({"/a": png()}) as server:
        server.script = [(206, {"Content-Range": f"bytes 0-2999/{len(png())}"}, png()[:3000])]
        assert np.array_equal(open_url(server.url("/a"))[0].to_array(), pixels(png()))


@pytest.mark.parametrize(
    ("path", "page"),
    [
        ("/a.pdf", b"<!DOCTYPE html><title>Sign in</title><svg></svg>"),
        ("/a.leaf", b"\n<!-- portal -->\n<HTML><p>Sign in"),
        ("/download", b"<script>location='/login'</script>"),
        ("/a.html", b"<html><form><input name=p type='password'></form>"),
    ],
)
def test_a_web_page_in_place_of_the_file_is_named(path, page):
    with serving({}) as server, pytest.raises(DocumentError, match="the server sent a web page"):
        server.script = [(200, {"Content-Type": "text/html; charset=utf-8"}, page)]
        open_url(server.url(path))


def test_a_file_that_is_wrongly_labelled_as_html_opens():
    with serving({}) as server:
        server.script = [(200, {"Content-Type": "text/html"}, png())]
        assert open_url(server.url("/a")).format == "png"


@pytest.mark.parametrize(
    ("challenge", "login", "advice"),
    [
        ('Digest realm="a, Basic b", qop="auth", nonce="1"', "ann:pw@", "asks for Digest"),
        ("Negotiate", "", "asks for Negotiate"),
        ('Digest realm="a", Basic realm="a"', "", "give a login"),
        ('Basic realm="a"', "ann:pw@", "refused this user name"),
    ],
)
def test_a_refused_login_gets_the_right_advice(challenge, login, advice):
    with serving({}) as server, pytest.raises(DocumentError, match=advice):
        server.script = [(401, {"WWW-Authenticate": challenge}, b"")]
        open_url(server.url("/a").replace("//", f"//{login}"))


def test_proxies_are_honoured(monkeypatch):
    with serving({"/a": png()}) as server, serving({server.url("/a"): small()}) as proxy:
        monkeypatch.setenv("http_proxy", proxy.url(""))
        assert open_url(server.url("/a")).format == "leaf"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert open_url(server.url("/a")).format == "png"


def test_certificates_are_checked(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    tool(
        *("openssl", "req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt"),
        *("ec_paramgen_curve:prime256v1", "-keyout", key, "-out", certificate, "-subj", "/CN=test"),
        *("-addext", "subjectAltName=IP:127.0.0.1"),
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with serving({"/a": small()}, context) as server:
        url = server.url("/a").replace("http", "https")
        with pytest.raises(DocumentError, match="certificate is refused"):
            open_url(url)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert len(open_url(url)) == 4


def test_open_document_never_touches_the_network():
    with serving({"/a": small()}) as server:
        with pytest.raises(DocumentError, match="No such file"):
            open_document(server.url("/a"))
        assert not server.connections


def test_commands_take_urls_and_never_print_a_password(tmp_path):
    with serving({"/a": small(), "/empty": b""}) as server:
        server.login = "Basic " + b64encode(b"ann:s@cret").decode()
        url = server.url("/a").replace("//", "//ann:s%40cret@")
        info = dotleaf("info", url, text=True)
        assert info.stdout.startswith(f"{server.url('/a')}: leaf, 4 pages")
        assert dotleaf("convert", url, "-o", tmp_path / "a.leaf").returncode == 0
        assert (tmp_path / "a.leaf").read_bytes() == small()
        failures = {
            "404 Not Found": ("verify", url + "x"),
            "the file is empty": ("info", url.removesuffix("a") + "empty"),
            "unrecognized": ("info", "x", url),
            "401": ("info", url.replace("ann", "bob")),
        }
        for cause, words in failures.items():
            done = dotleaf(*words, text=True)
            assert (done.returncode > 0, done.stderr.count("\n")) == (True, 1)
            assert cause in done.stderr and "cret" not in done.stderr


def test_a_real_nginx(tmp_path):
    needs("nginx")
    (tmp_path / "a.leaf").write_bytes(book())
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    folders = " ".join(
        f"{n}_temp_path t;" for n in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (tmp_path / "conf").write_text(
        f"""daemon off; master_process off; pid pid; events {{}}
        http {{ {folders} log_format own '$connection $body_bytes_sent'; access_log log own;
        gzip on; gzip_types *; server {{ listen 127.0.0.1:{port}; root {tmp_path}; }} }}"""
    )
    with subprocess.Popen(["nginx", "-p", tmp_path, "-c", "conf", "-e", "errors"]) as nginx:
        try:
            while nginx.poll() is None and not (tmp_path / "pid").exists():
                time.sleep(0.01)
            with open_url(f"http://127.0.0.1:{port}/a.leaf") as document:
                assert np.array_equal(document[11].to_array(), pixels(book(), 11))
        finally:
            nginx.terminate()
    connections, sizes = np.loadtxt(tmp_path / "log", int).T
    assert len(sizes) <= 6 and sizes.sum() <= len(book()) / 8 and len({*connections}) == 1


@pytest.mark.parametrize(
    ("path", "data"), [("/a.md?v=2", b"# Tides\n\nSpring"), ("/a.html", b"<html><p>Spring")]
)
def test_text_files_open_by_the_name_in_the_url(path, data):
    with serving({path: data}) as server, open_url(server.url(path)) as document:
        assert "Spring" in document[0].text
