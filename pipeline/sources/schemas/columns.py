"""Columns that many tables share."""

from pipeline.accounts import codes
from pipeline.accounts.schema import Column

REGION = Column("region", "code", "A region", refers=("region",))
INDUSTRY = Column("industry", "code", "An industry", refers=("industry",))
PRODUCT = Column("product", "code", "A product", refers=("product",))
MARGIN = Column("margin", "code", "A margin product", refers=("margin",))
USER = Column("account", "code", "An industry or a final use", ("industry",), codes.FINAL_USES)
VALUE = Column("value", "number", "The amount, in the dataset's unit")
AMOUNT = Column("value", "number", "The amount, in the dataset's unit", signed=False)
