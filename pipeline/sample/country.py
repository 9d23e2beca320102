"""The map of Veldany, a fictional country, and the sizes at which it is simulated."""

from dataclasses import dataclass

import numpy as np

REGIONS = ("CAP", "NOR", "SUD", "EXT")
LABELS = ("Capital", "Northmark", "Sudria", "Extra-regio")
CAPITAL, NORTH, SOUTH, EXTRA = range(4)
INHABITED = (CAPITAL, NORTH, SOUTH)

PLACES = (  # region, place, latitude, longitude, population, area in km2: all of it open sea
    ("CAP", "Veldan", 45.00, -30.00, 1_200_000, 170),
    ("NOR", "Havenby", 45.45, -30.05, 2_600_000, 4_600),
    ("NOR", "Westerlo Sands", 45.25, -31.10, 2_200_000, 5_400),
    ("NOR", "Ostwick", 45.20, -29.10, 1_500_000, 3_900),
    ("SUD", "Valmira", 44.55, -30.35, 1_900_000, 6_100),
    ("SUD", "Torrelac", 44.65, -28.75, 1_200_000, 5_200),
    ("SUD", "Montesor", 44.00, -29.00, 500_000, 5_600),
)
POPULATION = np.array([sum(p[4] for p in PLACES if p[0] == region) for region in REGIONS], float)
INCOME_LEVEL = np.array([0.96, 1.07, 0.91, 0.0])

# How far apart regions feel to a buyer. The extra-regio is served from the capital.
REMOTENESS = np.array(
    [[0.0, 0.8, 0.8, 0.0], [0.8, 0.0, 1.3, 0.8], [0.8, 1.3, 0.0, 0.8], [0.0, 0.8, 0.8, 0.0]]
)
# North and south speak different languages; the capital speaks both.
LANGUAGE_BORDER = np.zeros((len(REGIONS), len(REGIONS)), bool)
LANGUAGE_BORDER[NORTH, SOUTH] = LANGUAGE_BORDER[SOUTH, NORTH] = True


@dataclass(frozen=True)
class Size:
    """How finely the economy is cut. Its value is about the same at every size."""

    industries: int
    products: int  # without the margins
    margins: tuple[str, ...]
    firms: int
    surveyed: int
    orders: int  # of firms; sets the length of the VAT file
    final_orders: int
    customs_codes: int  # for each good
    firm_spread: float  # standard deviation of the logarithm of firm size


MAIN_MARGINS = ("M46", "M47")
ALL_MARGINS = (*MAIN_MARGINS, "M45", "M46F", "M47F")
SIZES = {
    "small": Size(27, 28, MAIN_MARGINS, 20_000, 2_000, 250_000, 500_000, 8, 1.6),
    "full": Size(143, 354, ALL_MARGINS, 800_000, 3_500, 24_000_000, 2_600_000, 40, 2.2),
}
