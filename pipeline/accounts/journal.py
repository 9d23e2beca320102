"""What a stage has to say beside its result. The runner stages all of it."""

from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import pandas as pd

from pipeline.accounts.findings import SERIOUS, Check, Finding, Severity, as_warnings, with_reasons
from pipeline.accounts.space import Array

FIRM_EXTRACTS = "firm extracts"
OTHER_SOURCE = "other source"
REGIONAL_ACCOUNTS = "regional accounts"
KEY = "key"

LOGS = {
    "warnings": "What the statistician should know: serious, warning or note",
    "caveats": "What the release says of each serious warning",
    "findings": "What the plausibility checks found, with the reason if the steward accepted it",
    "evidence": "The evidence behind each estimate, from firm extracts down to a proportional key",
    "fits": "Each fit (RAS): its largest relative gap, and how far it moved the first estimate",
    "figures": "Regional figures as given (null if suppressed), scaled to the nation, and compiled",
    "checks": "Each identity checked after the stage, with its largest gap",
}


class FitResult(Protocol):
    @property
    def status(self) -> str: ...
    @property
    def iterations(self) -> int: ...
    @property
    def gap(self) -> float: ...
    @property
    def moved(self) -> float: ...


@dataclass
class Journal:
    logs: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: {n: [] for n in LOGS})
    exhibits: dict[str, tuple[Array | pd.DataFrame, str]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def warn(self, message: str, severity: Literal["warning", "note"] = "warning") -> None:
        self.logs["warnings"].append({"severity": severity, "message": message})

    def warn_seriously(self, message: str, caveat: str) -> None:
        """The release carries `caveat`, so it is fixed text: no amount, region or code."""
        self.logs["warnings"].append({"severity": "serious", "message": message})
        self.logs["caveats"].append({"caveat": caveat})

    def find(self, check: Check, place: str, message: str, severity: Severity = SERIOUS) -> None:
        self.findings.append(Finding(check, severity, place, message))

    def settle(self, accepted: pd.DataFrame | None) -> None:
        """Log the findings, and warn of those that the steward's table does not accept."""
        findings, self.findings = with_reasons(self.findings, accepted), []
        self.logs["findings"] += [vars(found) | {"check": found.check.code} for found in findings]
        for severity, check, message in as_warnings(findings):
            if severity == SERIOUS:
                self.warn_seriously(message, check.caveat)
            else:
                self.warn(message)

    def used(self, estimate: str, evidence: str, source: str) -> None:
        """Record a source of an estimate, named by its ESA code."""
        self.logs["evidence"].append({"estimate": estimate, "evidence": evidence, "source": source})

    def fitted(self, name: str, result: FitResult, product: str = "") -> None:
        self.logs["fits"].append(
            {
                "fit": name,
                "product": product,
                "status": str(result.status),
                "iterations": int(result.iterations),
                "gap": float(result.gap),
                "moved": float(result.moved),
            }
        )

    def exhibit(self, name: str, table: Array | pd.DataFrame, doc: str) -> None:
        """Keep a table that no later stage needs, but that explains the result."""
        self.exhibits[name] = (table, doc)
