"""GET requests for one file, with keep-alive, redirects, cookies, retries and proxies."""

import re
import time
from base64 import b64encode
from collections.abc import Callable
from email.utils import mktime_tz, parsedate_tz
from http.cookiejar import CookieJar
from typing import Any, TypeVar, cast
from urllib.parse import quote, unquote_to_bytes, urljoin, urlsplit
from urllib.request import Request, getproxies, proxy_bypass

import urllib3
from urllib3 import BaseHTTPResponse, exceptions

from ...errors import RemoteError
from .addresses import is_url, split_login

Result = TypeVar("Result")

SECONDS_TO_WAIT = 30.0  # for a connection, or for the next byte
_PAUSES = (0, 0.3, 1.0)  # seconds before each retry
_LONGEST_WAIT = 60  # seconds in all that Retry-After may delay one request
_MOST_REDIRECTS = 10
_BUSY = (429, 502, 503, 504)


class RetryableError(Exception):
    """A request failed, and may succeed if it is sent again after `seconds`."""

    def __init__(self, cause: str, seconds: float = 0) -> None:
        super().__init__(cause)
        self.seconds = seconds


class Client:
    """`name` is the URL without its login, for messages."""

    def __init__(self, url: str) -> None:
        self.name, self._login = split_login(url)
        self._location = self.name  # the target of the last redirect
        self._pools: dict[str | None, urllib3.PoolManager] = {}
        self._cookies = CookieJar()

    def get(self, headers: dict[str, str], read: Callable[[BaseHTTPResponse], Result]) -> Result:
        """Returns `read(reply)`. The request is retried if the connection drops, even in `read`."""
        waited = 0.0
        for pause in (*_PAUSES, None):
            try:
                reply = self._follow_redirects(headers)
                try:
                    return read(reply)
                finally:
                    if not reply.closed:  # unread bytes would be taken for the next reply
                        reply.close()
                    reply.release_conn()
            except RetryableError as error:
                cause, seconds = str(error), error.seconds
            except exceptions.ProtocolError:
                cause, seconds = "the reply was cut short", 0
            except (exceptions.HTTPError, ValueError) as error:
                raise RemoteError(f"{self.name}: {_cause(error)}") from None
            waited += seconds
            if pause is None or waited > _LONGEST_WAIT:
                break
            time.sleep(max(pause, seconds))
        when = f"in {seconds:.0f} seconds" if seconds > 1 else "later"
        raise RemoteError(f"{self.name}: {cause}; try again {when}")

    def close(self) -> None:
        for pool in self._pools.values():
            pool.clear()

    def _follow_redirects(self, headers: dict[str, str]) -> BaseHTTPResponse:
        url, is_cached_redirect = self._location, self._location != self.name
        for _ in range(_MOST_REDIRECTS):
            reply = self._request(url, headers)
            if reply.status in (200, 206, 416):
                self._location = url
                return reply
            reply.close()
            if target := reply.get_redirect_location():
                url = urljoin(url, _decode_location(target))
                if not is_url(url):
                    raise RemoteError(f"{self.name}: it redirects to something that is not HTTP")
            elif reply.status in _BUSY:
                raise RetryableError(f"the server is busy ({reply.status})", _retry_after(reply))
            elif is_cached_redirect:  # signed URLs expire, so ask for a new one
                url, is_cached_redirect = self.name, False
            else:
                advice = self._login_advice(url, reply) if reply.status == 401 else ""
                raise RemoteError(
                    f"{self.name}: the server says {reply.status} {reply.reason}{advice}"
                )
        raise RemoteError(f"{self.name}: it redirects more than {_MOST_REDIRECTS} times")

    def _sends_login_to(self, url: str) -> bool:
        return bool(self._login) and urlsplit(url)[:2] == urlsplit(self.name)[:2]

    def _login_advice(self, url: str, reply: BaseHTTPResponse) -> str:
        challenges = re.sub(r'"[^"]*"', "", reply.headers.get("WWW-Authenticate", ""))
        schemes = re.findall(r"(?:^|,)\s*([\w-]++)(?!\s*=)", challenges)
        if schemes and "basic" not in map(str.lower, schemes):
            return (
                f"; it asks for {schemes[0]} authentication, and dotleaf has only Basic, "
                "so download the file with another program"
            )
        if self._sends_login_to(url):
            return "; it refused this user name and password"
        if self._login:
            return "; it redirects to another server, to which the login is not sent"
        return "; give a login as https://user:password@host/"

    def _request(self, url: str, headers: dict[str, str]) -> BaseHTTPResponse:
        request = Request(url, headers={"User-Agent": "dotleaf", "Accept-Encoding": "identity"})
        if self._sends_login_to(url):
            request.add_header("Authorization", _basic(self._login))
        self._cookies.add_cookie_header(request)
        reply = self._pool(url).request(
            "GET",
            url,
            headers={name.title(): value for name, value in request.header_items()} | headers,
            redirect=False,
            retries=False,
            timeout=SECONDS_TO_WAIT,
            preload_content=False,
        )
        self._cookies.extract_cookies(cast(Any, reply), request)
        return reply

    def _pool(self, url: str) -> urllib3.PoolManager:
        parts, proxies = urlsplit(url), getproxies()
        proxy = proxies.get(parts.scheme.lower(), proxies.get("all"))
        if proxy and proxy_bypass(parts.netloc):
            proxy = None
        if proxy not in self._pools:
            self._pools[proxy] = _proxy_pool(proxy) if proxy else urllib3.PoolManager()
        return self._pools[proxy]


def _decode_location(header: str) -> str:
    """Headers arrive decoded as Latin-1, but servers put raw UTF-8 in `Location`."""
    raw = header.encode("latin-1")
    try:
        return raw.decode()
    except UnicodeDecodeError:  # the server gets its own bytes back
        return quote(raw, safe=bytes(range(0x21, 0x7F)))


def _retry_after(reply: BaseHTTPResponse) -> float:
    """The header's delay in seconds, or 0. A date is compared with the server's own clock."""
    value = reply.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]{1,12}", value):
        return int(value)
    then, now = parsedate_tz(value), parsedate_tz(reply.headers.get("Date", ""))
    try:
        return max(0, mktime_tz(then) - (mktime_tz(now) if now else time.time())) if then else 0
    except (OverflowError, ValueError):
        return 0


def _proxy_pool(proxy: str) -> urllib3.ProxyManager:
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
