"""Lines that name an establishment. MILL-NS pays 3/4 of its wages in the north."""

import numpy as np
import pytest

from pipeline.accounts.labelled import at
from pipeline.method.regional.own_sales import own_sales

SITES = """
firm,establishment,region,wages
FARM-N,,N,5 FARM-S,,S,5 MILL-N,,N,5 SHOP-S,,S,5 SHOP-NS,1,N,0 SHOP-NS,2,S,3
MILL-NS,1,N,20 MILL-NS,2,N,10 MILL-NS,3,S,10
"""
VAT = "supplier,supplier_establishment,customer,customer_establishment,value "


def test_a_side_of_a_vat_line_that_names_its_establishment_is_not_split(summary, cells):
    lines = "MILL-NS,3,SHOP-NS,1,8 MILL-NS,,SHOP-NS,2,40 FARM-S,,MILL-NS,1,4"
    assert cells(summary(establishments=SITES, vat=VAT + lines).evidence.between_industries) == {
        "mill S N shop": 8, "mill N S shop": 30, "mill S S shop": 10, "farm S N mill": 4,
    }  # fmt: skip


def test_two_establishments_of_one_firm_deliver_to_each_other(summary, cells, faults):
    lines = "MILL-NS,3,MILL-NS,1,8 MILL-NS,1,MILL-NS,1,2 MILL-NS,,MILL-NS,3,1"
    found = summary(establishments=SITES, vat=VAT + lines)
    assert cells(found.evidence.between_industries) == {"mill S N mill": 8}
    assert faults(found, "vat") == {"self-delivery": (2, 3)}


def test_surveys_and_customs_lines_stay_with_their_establishment(summary, cells, faults):
    found = summary(
        establishments=SITES,
        turnover="firm,establishment,product,value MILL-NS,1,flour,9 MILL-NS,2,flour,9 "
        "MILL-NS,3,milk,4",
        customs="firm,establishment,flow,cn8,value MILL-NS,3,import,1001,6 MILL-NS,,export,1101,8",
    )
    assert cells(found.evidence.output_typical) == {"N flour mill": 18, "S milk mill": 4}
    assert cells(found.evidence.goods_imports) == {"S grain mill": 6}
    assert cells(found.evidence.goods_exports) == {"N flour mill": 6, "S flour mill": 2}
    assert faults(found, "turnover") == {}
    # Disclosure control sees one firm, with its own mix in each region.
    reported = found.contributions.reported
    assert reported["firm"].nunique() == 1
    assert reported[["region", "product", "mix"]].to_numpy().tolist() == [[0, 2, 1], [1, 1, 1]]


def test_an_establishment_that_is_not_listed_counts_for_its_firm(summary, cells, faults):
    found = summary(establishments=SITES, vat=VAT + "MILL-NS,77,SHOP-S,,8")
    assert cells(found.evidence.between_industries) == {"mill N S shop": 6, "mill S S shop": 2}
    assert faults(found, "vat") == {"establishment not listed": (1, 8)}
    (warning,) = (text for text in found.warnings if "names an establishment" in text)
    assert "vat.csv" in warning
    assert "77" not in warning


def test_own_sales_leave_out_resales_and_give_traders_their_margin(toy, summary):
    """The shop resells 50 of the mill's flour to farms, and its whole output is a margin of 10."""
    space = toy()[1].space
    firms = summary(vat="supplier,customer,value MILL-N,FARM-S,20 SHOP-S,FARM-S,50").evidence
    output = space.zeros("region", "product", "industry")
    output.data[:, 2, 1], output.data[1, 3, 2] = 100, 10
    sales = own_sales(space, output, firms.deliveries, firms.between_industries)
    expected = np.zeros((4, 2))
    expected[2, 0], expected[3, 1] = 20, 10
    assert at(sales, to_region="S", industry="farm").data == pytest.approx(expected)
