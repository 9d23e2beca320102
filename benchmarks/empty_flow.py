"""The least that a run under Prefect costs: a flow of one empty task, on Prefect's own server."""

import os

os.environ.pop("PREFECT_API_URL", None)
os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_SERVER_EPHEMERAL_ENABLED="true",
    PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS="180",
    no_proxy="*",
)

from prefect import flow, task


@task
def nothing() -> None:
    pass


@flow
def empty() -> None:
    nothing()


if __name__ == "__main__":
    empty()
