"""GET requests for one file, on a kept connection, through the environment's proxies."""

import time
from base64 import b64encode
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import unquote_to_bytes, urljoin, urlsplit
from urllib.request import getproxies, proxy_bypass

import urllib3
from urllib3 import BaseHTTPResponse, exceptions

from ...errors import RemoteError
from .addresses import is_url, split_login

Result = TypeVar("Result")

SECONDS_TO_WAIT = 30.0  # for a connection, or for the next byte
_PAUSES = (0, 0.3, 1.0)  # seconds before each further try
_MOST_REDIRECTS = 10
_BUSY = (502, 503, 504)


class DroppedError(Exception):
    """A reply ended early, and another try may succeed."""


class Client:
    """`name` is the URL as it may be shown."""

    def __init__(self, url: str) -> None:
        self.name, self._login = split_login(url)
        self._location = self.name  # where redirects last led
        self._pools: dict[str | None, urllib3.PoolManager] = {}

    def get(self, headers: dict[str, str], take: Callable[[BaseHTTPResponse], Result]) -> Result:
        """What `take` makes of a successful reply. Both are tried again if the connection drops.

        `take` may change `headers` for the next try.
        """
        for pause in (*_PAUSES, None):
            try:
                reply = self._reply(headers)
                try:
                    return take(reply)
                finally:
                    if not reply.closed:  # unread bytes would be taken for the next reply
                        reply.close()
                    reply.release_conn()
            except (DroppedError, exceptions.ProtocolError) as error:
                if pause is None:
                    cause = error if isinstance(error, DroppedError) else "the reply was cut short"
                    raise RemoteError(f"{self.name}: {cause}; try again later") from None
                time.sleep(pause)
            except (exceptions.HTTPError, ValueError) as error:
                raise RemoteError(f"{self.name}: {_cause(error)}") from None
        raise AssertionError

    def close(self) -> None:
        for pool in self._pools.values():
            pool.clear()

    def _reply(self, headers: dict[str, str]) -> BaseHTTPResponse:
        url, remembered = self._location, self._location != self.name
        for _ in range(_MOST_REDIRECTS):
            reply = self._request(url, headers)
            if reply.status in (200, 206, 416):
                self._location = url
                return reply
            reply.close()
            if target := reply.get_redirect_location():
                url = urljoin(url, target)
                if not is_url(url):
                    raise RemoteError(f"{self.name}: it redirects to something that is not HTTP")
            elif reply.status in _BUSY:
                raise DroppedError(f"the server is busy ({reply.status})")
            elif remembered:  # signed addresses expire
                url, remembered = self.name, False
            else:
                login = "; give a login as https://user:password@host/" * (reply.status == 401)
                raise RemoteError(
                    f"{self.name}: the server says {reply.status} {reply.reason}{login}"
                )
        raise RemoteError(f"{self.name}: it redirects more than {_MOST_REDIRECTS} times")

    def _request(self, url: str, headers: dict[str, str]) -> BaseHTTPResponse:
        own = {"User-Agent": "dotleaf", "Accept-Encoding": "identity"}
        if self._login and urlsplit(url)[:2] == urlsplit(self.name)[:2]:  # and to no other server
            own["Authorization"] = _basic(self._login)
        return self._pool(url).request(
            "GET",
            url,
            headers=own | headers,
            redirect=False,
            retries=False,
            timeout=SECONDS_TO_WAIT,
            preload_content=False,
        )

    def _pool(self, url: str) -> urllib3.PoolManager:
        parts, proxies = urlsplit(url), getproxies()
        proxy = proxies.get(parts.scheme.lower(), proxies.get("all"))
        if proxy and proxy_bypass(parts.netloc):
            proxy = None
        if proxy not in self._pools:
            self._pools[proxy] = _proxied(proxy) if proxy else urllib3.PoolManager()
        return self._pools[proxy]


def _proxied(proxy: str) -> urllib3.ProxyManager:
    address, login = split_login(proxy if "://" in proxy else f"http://{proxy}")
    headers = {"Proxy-Authorization": _basic(login)} if login else {}
    return urllib3.ProxyManager(address, proxy_headers=headers)


def _basic(login: str) -> str:
    return "Basic " + b64encode(unquote_to_bytes(login if ":" in login else f"{login}:")).decode()


def _cause(error: Exception) -> str:
    if isinstance(error, exceptions.ProxyError | exceptions.ProxySchemeUnknown):
        return "the proxy cannot be used; see $https_proxy, $http_proxy and $no_proxy"
    if isinstance(error, exceptions.SSLError):
        reason = getattr(next(iter(error.args), None), "verify_message", None)
        remedy = "$SSL_CERT_FILE names other authorities"
        return f"its certificate is refused ({reason}); {remedy}" if reason else "TLS failed"
    if isinstance(error, exceptions.NameResolutionError):
        return "the server's name is not known"
    if isinstance(error, exceptions.NewConnectionError):
        return f"the server cannot be reached ({getattr(error.__cause__, 'strerror', error)})"
    if isinstance(error, exceptions.TimeoutError):
        return f"the server did not answer for {SECONDS_TO_WAIT:g} seconds"
    return (
        "this is not a valid address" if isinstance(error, ValueError) else "the reply is garbled"
    )
