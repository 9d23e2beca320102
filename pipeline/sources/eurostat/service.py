"""Ask Eurostat's service for one table, with time-outs and a bounded number of retries."""

import http.client
import json
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from pipeline import __version__
from pipeline.accounts.errors import InputError
from pipeline.sources.eurostat.files import LARGEST_JSON
from pipeline.sources.eurostat.jsonstat import service_message
from pipeline.sources.wording import quoted

Reader = Callable[[int, bytes, str], bytes | None]  # of a status, a body and Retry-After

LONGEST_PAUSE = 120.0  # seconds
_PASSING = (408, 425, 429, 500, 502, 503, 504)
_BLOCK = 2**16


class ServiceError(OSError):
    """The service did not give the table."""


class TooLargeError(ServiceError):
    """The service will not extract so many cells at once."""


class UnreachableError(ServiceError):
    """No whole reply came."""


class _BusyError(ServiceError):
    """Worth asking again, after `pause` seconds if the service names a time."""

    pause = 0.0


@dataclass(frozen=True)
class Service:
    """Where the service is, and how patient to be. `report` is told of each wait."""

    base_url: str
    points_url: str  # of GISCO, which has the geography
    timeout: float
    retries: int
    pause: float
    report: Callable[[str], None]

    def __post_init__(self) -> None:
        for url in (self.base_url, self.points_url):
            try:
                address = urllib.parse.urlsplit(url)
                valid = (
                    address.scheme in ("http", "https") and address.hostname and address.port != 0
                )
            except ValueError:
                valid = False
            if not valid or not url.isascii() or " " in url:
                raise InputError(f"{quoted(url)} is not an http or https address.")

    def get(self, dataset: str, filters: Mapping[str, str]) -> bytes | None:
        """A table as JSON-stat, or None if it has no figure under these filters."""
        query = urllib.parse.urlencode({"format": "JSON", "lang": "EN", **filters})
        url = f"{self.base_url.rstrip('/')}/statistics/1.0/data/{dataset}?{query}"
        return self._patiently(dataset, url, _interpret)

    def points(self, name: str) -> bytes:
        """One of GISCO's files of NUTS points."""
        url = f"{self.points_url.rstrip('/')}/nuts/geojson/{name}"
        return self._patiently(name, url, _features) or b""

    def _patiently(self, name: str, url: str, read: Reader) -> bytes | None:
        for attempt in range(self.retries):
            try:
                return self._ask(url, read)
            except (_BusyError, UnreachableError) as error:
                pause = max(self.pause * 2**attempt, getattr(error, "pause", 0.0))
                pause = min(pause, LONGEST_PAUSE)
                self.report(f"{name}: {error}; asking again in {pause:g} s")
                time.sleep(pause)
        return self._ask(url, read)

    def _ask(self, url: str, read: Reader) -> bytes | None:
        request = urllib.request.Request(url, headers={"User-Agent": f"irio/{__version__}"})
        deadline = time.monotonic() + self.timeout
        try:
            try:
                reply = urllib.request.urlopen(request, timeout=self.timeout)
            except urllib.error.HTTPError as refusal:
                reply = refusal
            with reply:
                body = bytearray()
                while block := reply.read1(_BLOCK):
                    body += block
                    if time.monotonic() > deadline:
                        raise TimeoutError("timed out")
                    if len(body) > LARGEST_JSON:
                        break
        except (OSError, http.client.HTTPException) as error:
            raise UnreachableError(f"no reply ({getattr(error, 'reason', error)})") from None
        if len(body) > LARGEST_JSON:
            raise TooLargeError(f"the reply is over {LARGEST_JSON:,} bytes")
        return read(reply.status, bytes(body), reply.headers.get("Retry-After", ""))


def _features(status: int, body: bytes, _: str) -> bytes:
    if status in _PASSING:
        raise _BusyError(f"status {status}")
    try:
        if status == 200 and json.loads(body)["features"]:
            return body
    except (ValueError, RecursionError, KeyError, TypeError):
        pass
    raise ServiceError(f"status {status}, and no points")


def _interpret(status: int, body: bytes, retry_after: str) -> bytes | None:
    """Queued and too large are both status 413, and only their labels tell them apart."""
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        document = None
    if status == 200 and isinstance(document, dict) and {"value", "dimension"} <= document.keys():
        values = document["value"] or []
        figures = values.values() if isinstance(values, dict) else values
        return body if any(figure is not None for figure in figures) else None
    message = service_message(document)
    if b"ASYNCHRONOUS_RESPONSE" in body:
        error = _BusyError("the request is queued")
    elif status == 413 or b"EXTRACTION_TOO_BIG" in body:
        raise TooLargeError("the service finds the request too large")
    elif status == 400 and _says_no_results(document):
        return None
    elif status in _PASSING or (status == 200 and not message):
        error = _BusyError(f"status {status}, and no table")
    else:
        raise ServiceError(f"refused with status {status}: {quoted(message or 'no reason given')}")
    error.pause = float(retry_after) if retry_after.isdecimal() else 0.0
    raise error


def _says_no_results(document: object) -> bool:
    said = document.get("error") if isinstance(document, dict) else None
    entries = said if isinstance(said, list) else [said]
    return any(isinstance(entry, dict) and str(entry.get("id")) == "100" for entry in entries)
