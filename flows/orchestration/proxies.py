"""Keep an office's proxy out of the way to a Prefect server on this machine."""

import ipaddress
import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

_EXEMPTIONS = ("no_proxy", "NO_PROXY")


def is_local(url: str) -> bool:
    """Whether the address names this machine.

    >>> [is_local(f"http://{host}:4200/api") for host in ("localhost", "[::1]", "prefect.example")]
    [True, True, False]
    """
    try:
        host = urlsplit(url).hostname or ""
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


@contextmanager
def without_proxies() -> Iterator[None]:
    """Exempt every host meanwhile, in this process and those that it starts.

    Exempting this machine alone is not enough: httpx sets up every proxy that the environment
    names, used or not, and fails on a kind that it does not know, such as socks4://.
    """
    before = {name: os.environ.get(name) for name in _EXEMPTIONS}
    os.environ.update(dict.fromkeys(_EXEMPTIONS, "*"))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
