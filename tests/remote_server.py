"""A web server on loopback that counts what it is asked, and misbehaves on request."""

import hashlib
import re
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Server(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self, files):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files = files  # bytes, or a text to redirect to, by path
        self.ranges = True
        self.delay = 0.0  # seconds before each reply
        self.cuts = 0  # so many replies stop half way
        self.login = None  # the Authorization header that is demanded
        self.script = []  # the status, headers and body of the next replies, whatever is asked
        self.cookie = None  # the Cookie header without which it redirects to the same path
        self.requests, self.connections, self.sent = [], 0, 0

    def url(self, path):
        return f"http://127.0.0.1:{self.server_port}{path}"

    def handle_error(self, *_):
        """Clients hang up on purpose."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def setup(self):
        super().setup()
        self.server.connections += 1

    def log_message(self, *_):
        pass

    def do_GET(self):
        server = self.server
        server.requests.append((self.path, dict(self.headers)))
        time.sleep(server.delay)
        data = server.files.get(self.path)
        if server.script:
            return self._reply(*server.script.pop(0))
        if server.cookie and self.headers["Cookie"] != server.cookie:
            return self._reply(302, {"Location": self.path, "Set-Cookie": server.cookie}, b"")
        if server.login and self.headers["Authorization"] != server.login:
            return self._reply(401, {}, b"")
        if data is None:
            return self._reply(404, {}, b"not here")
        if isinstance(data, str):
            return self._reply(302, {"Location": data}, b"")
        headers = {"ETag": f'"{hashlib.sha1(data).hexdigest()}"'}
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "")
        if not (wanted and server.ranges):
            return self._reply(200, headers, data)
        start, last = int(wanted[1]), min(int(wanted[2] or len(data)), len(data) - 1)
        if start > last:
            return self._reply(416, headers, b"")
        headers["Content-Range"] = f"bytes {start}-{last}/{len(data)}"
        return self._reply(206, headers, data[start : last + 1])

    def _reply(self, status, headers, body):
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.server.cuts:
            self.server.cuts -= 1
            body, self.close_connection = body[: len(body) // 2], True
        self.server.sent += len(body)
        self.wfile.write(body)


@contextmanager
def serving(files, context=None):
    with Server(files) as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
