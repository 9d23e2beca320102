"""Customs lines, fiscal representatives and re-exports, each worked by hand."""

HEAD = "firm,flow,cn8,value "
VAT = "supplier,customer,value "


def test_lines_go_to_products_by_the_concordance(summary, cells, faults):
    found = summary(
        customs=HEAD + "MILL-NS,import,1001,8 FARM-S,export,9999,20 FARM-S,export,0000,5"
    )
    assert cells(found.evidence.goods_imports) == {"N grain mill": 6, "S grain mill": 2}
    assert cells(found.evidence.goods_exports) == {"S grain farm": 5, "S milk farm": 15}
    assert faults(found, "customs") == {"CN8 code not in cn8_products": (1, 5)}


def test_reexports_are_each_firms_lesser_flow_by_cn8_code(summary, cells):
    """Neither another code of the same product nor another firm's imports count."""
    found = summary(
        customs=HEAD
        + """SHOP-S,import,1001,6 SHOP-S,import,1001,4 SHOP-S,export,1001,7 SHOP-S,export,1002,50
            SHOP-NS,import,1002,30 SHOP-S,import,1101,2 SHOP-S,export,1101,9"""
    )
    assert cells(found.evidence.reexports) == {"S grain shop": 7, "S flour shop": 2}


def test_returns_are_deducted_down_to_zero(summary, cells):
    found = summary(
        customs=HEAD + "MILL-N,import,1001,10 MILL-N,import,1001,-4 MILL-N,import,1002,-3"
    )
    assert cells(found.evidence.goods_imports) == {"N grain mill": 6}


def test_a_representatives_exports_go_to_its_suppliers(summary, cells):
    """Grain goes to the two farms, 1 to 3, and flour to the mill, whatever their invoices."""
    found = summary(
        customs=HEAD + "AGENT,export,1001,40 AGENT,export,1101,8",
        vat=VAT + "FARM-N,AGENT,10 FARM-S,AGENT,30 MILL-NS,AGENT,60 ABROAD,AGENT,99",
    )
    assert cells(found.evidence.goods_exports) == {
        "N grain farm": 10, "S grain farm": 30, "N flour mill": 6, "S flour mill": 2,
    }  # fmt: skip
    assert found.evidence.deliveries is None


def test_a_representatives_imports_go_to_its_customers(summary, cells):
    """Grain: 10 x 60% against 10 x 40%. Neither customer buys flour, so it follows the invoices."""
    found = summary(
        customs=HEAD + "AGENT,import,1001,50 AGENT,import,1101,4 AGENT,export,1001,9",
        vat=VAT + "AGENT,MILL-N,10 AGENT,FARM-S,10 FARM-N,AGENT,1",
    )
    assert cells(found.evidence.goods_imports) == {
        "N grain mill": 30, "S grain farm": 20, "N flour mill": 2, "S flour farm": 2,
    }  # fmt: skip
    assert cells(found.evidence.reexports) == {}


def test_a_representative_without_partners_is_left_out(summary, cells, faults):
    found = summary(
        customs=HEAD + "AGENT,import,1001,50 MILL-N,import,1001,1 ABROAD,import,1001,2",
        vat=VAT + "FARM-N,AGENT,1",
    )
    assert cells(found.evidence.goods_imports) == {"N grain mill": 1}
    assert faults(found, "customs") == {
        "fiscal representative without partners": (1, 50), "non-resident": (1, 2),
    }  # fmt: skip


def test_without_a_vat_file_representatives_are_left_out_with_a_warning(summary, cells):
    found = summary(
        customs=HEAD + "AGENT,import,1001,30 MILL-N,import,1001,10",
        settings={"max_fault_share": 0.1},
    )
    assert cells(found.evidence.goods_imports) == {"N grain mill": 10}
    assert "fiscal representatives (75.0% of the value)" in found.warnings[0]


def test_without_the_concordance_customs_are_left_out_with_a_warning(summary):
    found = summary(customs=HEAD + "MILL-N,import,1001,10", tables={"cn8_products": None})
    assert found.evidence.goods_imports is None
    assert "cn8_products" in found.warnings[0]
