"""How a setting is declared."""

import math
from dataclasses import field
from typing import Any


def setting(default: Any, doc: str, low: float = -math.inf, high: float = math.inf) -> Any:
    """A field of a settings section, with its documentation and, for a number, its range."""
    return field(default=default, metadata={"doc": doc, "low": low, "high": high})
