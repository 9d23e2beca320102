"""Everything that imports Prefect. Importing this package first turns Prefect's telemetry off."""

import os

os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
)
# An office's proxy must not see the traffic to a server on this machine, from a Dask worker either.
_EXEMPT = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
if _EXEMPT != "*":
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(
        filter(None, [_EXEMPT, "127.0.0.1", "localhost", "::1"])
    )
