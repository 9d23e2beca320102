"""Example correction sheets (§3.2.1), small enough to be valid whatever evidence is used."""

from pipeline.accounts import codes
from pipeline.sample.country import CAPITAL, NORTH, REGIONS, SOUTH
from pipeline.sample.sums import Tables

HEADER = "variable,region,product,industry,partner,change,reason"
MEDICINES, TRANSPORT, OFFICE_SERVICES = "21", "49", "77"
WHOLESALE, HEALTH = "46", "86"


def example_fiches(tables: Tables) -> dict[str, str]:
    """The text of each sheet, by its name. The codes are those of the small sample."""
    use = tables["use"].set_index(["product", "account"])["value"]
    flow = round(0.08 * use[MEDICINES, HEALTH])
    swap = round(0.01 * min(use[TRANSPORT, WHOLESALE], use[OFFICE_SERVICES, WHOLESALE]))
    capital, north, south = REGIONS[CAPITAL], REGIONS[NORTH], REGIONS[SOUTH]
    inputs = codes.INTERMEDIATE_USE
    sheets = {
        "medicines-for-hospitals": [
            "# Synthetic example: a flow that the VAT file misses.",
            "# A P6R line with a partner also sets that partner's P7R.",
            HEADER,
            f"{codes.OUTFLOWS},{capital},{MEDICINES},,{south},{flow},"
            "Hospitals have no VAT number: the file misses what wholesalers sell them",
        ],
        "wholesale-inputs": [
            "# Synthetic example: two regions swap two inputs of one industry.",
            "# Each national cell, and each region's value added, stays as it was.",
            HEADER,
            f"{inputs},{north},{TRANSPORT},{WHOLESALE},,{swap},"
            "Wholesalers at the port buy more transport and less business support",
            f"{inputs},{north},{OFFICE_SERVICES},{WHOLESALE},,{-swap},",
            f"{inputs},{south},{TRANSPORT},{WHOLESALE},,{-swap},",
            f"{inputs},{south},{OFFICE_SERVICES},{WHOLESALE},,{swap},",
        ],
    }
    return {name: "\n".join([*lines, ""]) for name, lines in sheets.items()}
