"""Reporting to a Prefect server: the one that the user names or serves, or the run's own."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import httpx
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker, PrefectConsoleHandler
from prefect.settings import temporary_settings

from flows.orchestration.launch import API_URL
from flows.orchestration.proxies import is_local, without_proxies
from pipeline.accounts.errors import ComputationError, InputError


def silence_console() -> None:
    """Keep Prefect's logs out of the terminal. They still go to the server."""
    loggers = [logging.getLogger(), *logging.root.manager.loggerDict.values()]
    for logger in loggers:
        for handler in getattr(logger, "handlers", ()):
            if isinstance(handler, PrefectConsoleHandler):
                handler.addFilter(lambda _: False)


@contextmanager
def on_named_server(url: str) -> Iterator[None]:
    silence_console()
    route = without_proxies() if is_local(url) else nullcontext()
    with route, temporary_settings({"api.url": url}), _loss_explained():
        _require_answer()
        yield


@contextmanager
def on_local_server(url: str) -> Iterator[None]:
    """One that irio started. It gets no key that a profile holds for another server."""
    silence_console()
    with without_proxies(), temporary_settings({"api.url": url, "api.key": None}):
        try:
            with _loss_explained():
                yield
        finally:
            EventsWorker.drain_all()
            APILogWorker.drain_all()


def admits(url: str) -> bool:
    """Whether a local server takes this process's requests. It may ask for a password."""
    with on_local_server(url), get_client(sync_client=True) as client:
        try:
            client.read_flows(limit=1)
        except httpx.HTTPError:
            return False
    return True


@contextmanager
def _loss_explained() -> Iterator[None]:
    try:
        yield
    except httpx.TransportError as error:
        raise ComputationError(
            "The Prefect server stopped answering. Run again: the finished stages are reused."
        ) from error


def _require_answer() -> None:
    try:
        client = get_client(sync_client=True)
    except (ImportError, ValueError) as error:
        raise InputError(
            f"The server that {API_URL} names cannot be reached through the proxy that ALL_PROXY, "
            "HTTP_PROXY or HTTPS_PROXY names. Set NO_PROXY=* if it needs no proxy, name an "
            "http:// or socks5:// one, or run with --direct."
        ) from error
    with client:
        if client.api_healthcheck() is not None:
            raise InputError(
                f"{API_URL} names a Prefect server that does not answer. Start it, unset the "
                "variable, or run with --direct."
            )
