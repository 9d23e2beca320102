"""Limits on the size of a dataset. Each is tested before the memory that it guards is taken."""

from pipeline.accounts.errors import InputError

TABLE_BYTES = 200_000_000  # of a text file or a parquet file, once unpacked
WORKBOOK_BYTES = 500_000_000  # of a workbook's XML, which spends about 40 bytes on a cell
TABLE_CELLS = 10_000_000
TABLE_COLUMNS = 20_000
EXTRACT_BYTES = 100_000_000_000
EXTRACT_ROWS = 2_000_000_000
EXTRACT_PACKING = 100  # how many times its own size a large gzipped extract may unpack to
HEADER_ROWS = 100  # how far down the header is looked for
FICHES = 5_000
CODES = {"regions": 1_000, "industries": 2_000, "products": 5_000}
INTERREGIONAL_CELLS = 1_000_000_000  # regions x regions x products x users


def refuse_above(size: int, limit: int, name: str, what: str) -> None:
    """Raise InputError if the file `name` holds more of `what` than the limit."""
    if size > limit:
        raise InputError(
            f"{name} is too large: it holds more than the limit of {limit:,} {what}. "
            "Check that it is the right file, and remove what is not part of the table."
        )
