"""Every table that a dataset may hold."""

from pipeline.sources.schemas import core, disclosure, evidence, firms, geography
from pipeline.sources.schemas.core import FICHE

DATASET_TABLES = {
    s.name: s for s in (*core.TABLES, *evidence.TABLES, *geography.TABLES, *disclosure.TABLES)
}
FIRM_TABLES = {s.name: s for s in firms.TABLES}

__all__ = ["DATASET_TABLES", "FICHE", "FIRM_TABLES"]
