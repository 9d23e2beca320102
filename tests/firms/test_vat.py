"""The VAT supplier file, worked by hand."""

import numpy as np
import pandas as pd

HEAD = "supplier,customer,value "


def activities(*rows):
    return {"nace_products": pd.DataFrame(rows, columns=["nace", "product", "share"])}


def test_the_suppliers_products_are_weighted_by_what_the_customer_buys(summary, cells):
    """A mill takes grain and milk as 60% to 20%; a farm buys no milk."""
    evidence = summary(vat=HEAD + "FARM-S,MILL-N,40 FARM-S,FARM-N,5").evidence
    assert cells(evidence.deliveries) == {
        "grain S N mill": 30, "milk S N mill": 10, "grain S N farm": 5,
    }  # fmt: skip
    assert cells(evidence.home_sales) == {"S grain farm": 35, "S milk farm": 10}


def test_a_customer_that_buys_none_of_them_gets_the_suppliers_mix(summary, cells):
    evidence = summary(vat=HEAD + "FARM-N,SHOP-S,10").evidence
    assert cells(evidence.deliveries) == {"grain N S shop": 5, "milk N S shop": 5}


def test_the_nace_code_limits_the_products(summary, cells, faults):
    """FARM-S has a code that is not listed, and sells as its industry does."""
    found = summary(
        vat=HEAD + "FARM-N,MILL-N,40 FARM-S,MILL-N,4",
        tables=activities(("01110", "grain", np.nan), ("01110", "trade", np.nan)),
    )
    assert cells(found.evidence.deliveries) == {
        "grain N N mill": 40, "grain S N mill": 3, "milk S N mill": 1,
    }  # fmt: skip
    assert faults(found, "register")["NACE code not in nace_products"] == (5, 500)


def test_shares_of_a_nace_code_replace_the_industrys_mix(summary, cells):
    """1 x 60% against 3 x 20%."""
    found = summary(
        vat=HEAD + "FARM-N,MILL-N,40",
        tables=activities(("01110", "grain", 1.0), ("01110", "milk", 3.0)),
    )
    assert cells(found.evidence.deliveries) == {"grain N N mill": 20, "milk N N mill": 20}


def test_investment_counts_among_what_a_customer_buys(summary, cells):
    """Shops now buy 500 of 1,000 of milk, and still no grain."""
    investment = pd.DataFrame({"product": ["milk"], "industry": ["shop"], "value": [500.0]})
    found = summary(vat=HEAD + "FARM-N,SHOP-S,10", tables={"investment": investment})
    assert cells(found.evidence.deliveries) == {"milk N S shop": 10}


def test_a_trader_sells_the_goods_that_carry_its_margin_and_never_the_margin(summary, cells):
    evidence = summary(vat=HEAD + "SHOP-S,MILL-N,10").evidence
    assert cells(evidence.deliveries) == {"flour S N mill": 10}


def test_a_trader_buys_goods_for_resale(summary, cells):
    found = summary(
        vat=HEAD + "FARM-N,SHOP-S,10",
        tables=activities(("01110", "grain", 1.0), ("01110", "flour", 1.0)),
    )
    assert cells(found.evidence.deliveries) == {"flour N S shop": 10}


def test_a_surveyed_supplier_sells_what_it_reported(summary, cells):
    found = summary(
        vat=HEAD + "FARM-N,MILL-N,40 FARM-S,MILL-N,4", turnover="firm,product,value FARM-N,milk,90"
    )
    assert cells(found.evidence.deliveries) == {
        "milk N N mill": 40, "grain S N mill": 3, "milk S N mill": 1,
    }  # fmt: skip


def test_a_trader_sells_the_imports_that_it_does_not_reexport(summary, cells):
    found = summary(
        vat=HEAD + "SHOP-S,MILL-N,10",
        customs="""firm,flow,cn8,value SHOP-S,import,1001,30 SHOP-S,import,9999,50
            SHOP-S,export,9999,50""",
    )
    assert cells(found.evidence.deliveries) == {"grain S N mill": 10}


def test_both_sides_are_split_by_their_own_wage_bills(summary, cells):
    """3/4 and 1/4 of the supplier, times 2/5 and 3/5 of the customer."""
    evidence = summary(vat=HEAD + "MILL-NS,SHOP-NS,100").evidence
    assert cells(evidence.deliveries) == {
        "flour N N shop": 30, "flour N S shop": 45, "flour S N shop": 10, "flour S S shop": 15,
    }  # fmt: skip
    assert cells(evidence.home_sales) == {"N flour mill": 75, "S flour mill": 25}


def test_only_lines_between_two_resident_firms_are_deliveries(summary, cells, faults):
    found = summary(
        vat=HEAD
        + """MILL-N,SHOP-S,40 MILL-N,SHOP-S,40 MILL-N,SHOP-S,-16 MILL-N,FARM-N,-1 MILL-NS,MILL-NS,2
            NOBODY,MILL-N,3 MILL-N,NOBODY,4 AGENT,MILL-N,5 MILL-N,ABROAD,6 AGENT,ABROAD,7"""
    )
    assert cells(found.evidence.deliveries) == {"flour N S shop": 64}
    assert faults(found, "vat") == {
        "unknown firm": (2, 7),
        "self-delivery": (1, 2),
        "credit note": (2, 17),
        "non-resident": (2, 13),
        "fiscal representative": (1, 5),
    }
    assert found.faults.set_index("kind").loc["self-delivery", "share"] == 2 / 124
