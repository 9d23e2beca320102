"""Columns that many tables share."""

from dataclasses import replace

from pipeline.accounts import codes
from pipeline.accounts.schema import MONEY, NATIONAL_MONEY, Column

REGION = Column("region", "code", "A region", refers=("region",))
INDUSTRY = Column("industry", "code", "An industry", refers=("industry",))
PRODUCT = Column("product", "code", "A product", refers=("product",))
MARGIN = Column("margin", "code", "A margin product", refers=("margin",))
USER = Column("account", "code", "An industry or a final use", ("industry",), codes.FINAL_USES)
VALUE = Column("value", "number", "The amount, in the dataset's unit", unit=MONEY)
AMOUNT = Column("value", "number", "The amount, in the dataset's unit", signed=False, unit=MONEY)
NATIONAL_VALUE = replace(VALUE, unit=NATIONAL_MONEY)
