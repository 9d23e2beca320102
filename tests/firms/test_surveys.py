"""The register, the split by wage bill and the surveys, each worked by hand."""


def test_a_firm_in_two_regions_is_split_by_its_wage_bill(summary, cells):
    found = summary(turnover="firm,product,value MILL-NS,flour,80 MILL-N,flour,5")
    assert cells(found.evidence.output_typical) == {"N flour mill": 65, "S flour mill": 20}


def test_without_establishments_a_firm_is_at_its_head_office(summary, cells):
    found = summary(turnover="firm,product,value MILL-NS,flour,80", establishments=None)
    assert cells(found.evidence.output_typical) == {"N flour mill": 80}
    assert "no establishments" in found.warnings[0]


def test_establishments_overrule_the_register_and_count_alike_without_wages(summary, cells, faults):
    found = summary(
        establishments="""firm,region,wages FARM-N,S,4 FARM-N,N,0 MILL-N,N,0 MILL-N,S,0
            FARM-S,N,-2 NOBODY,N,3""",
        turnover="firm,product,value FARM-N,milk,7 MILL-N,flour,10 FARM-S,grain,1",
    )
    assert cells(found.evidence.output_typical) == {
        "S milk farm": 7, "N flour mill": 5, "S flour mill": 5, "S grain farm": 1,
    }  # fmt: skip
    assert faults(found, "establishments") == {"unknown firm": (1, 3), "negative wage bill": (1, 2)}
    assert faults(found, "register")["firm without establishments"] == (4, 400)


def test_a_duplicate_firm_counts_once_by_its_most_complete_then_largest_row(summary, cells, faults):
    found = summary(
        more_firms="TWICE,farm,,N,,,10 TWICE,mill,,S,,,30 TWICE,,,S,,,50",
        turnover="firm,product,value TWICE,flour,8",
    )
    assert cells(found.evidence.output_typical) == {"S flour mill": 8}
    assert faults(found, "register")["duplicate firm"] == (2, 60)


def test_firms_that_cannot_be_placed_are_left_out_and_counted(summary, cells, faults):
    found = summary(
        more_firms="IDLE,,,N,,,10 LOST,farm,,,,,20",
        turnover="""firm,product,value IDLE,milk,1 LOST,milk,2 NOBODY,milk,4 ABROAD,milk,8
            FARM-N,milk,16""",
    )
    assert cells(found.evidence.output_typical) == {"N milk farm": 16}
    assert faults(found, "turnover") == {
        "firm without an industry": (1, 1),
        "firm without a region": (1, 2),
        "unknown firm": (1, 4),
        "non-resident": (1, 8),
    }


def test_the_sector_of_the_rest_of_the_world_is_not_resident(summary, faults):
    found = summary(register="firm,industry,sector,region A,farm,S.2,N B,farm,S11,N")
    assert faults(found, "register")["non-resident"] == (1, 0)


def test_typical_firms_are_weighted_and_atypical_ones_only_added(summary, cells):
    evidence = summary(
        purchases="""firm,product,value,atypical,weight MILL-N,grain,10,,3
            MILL-NS,grain,40,true,5 MILL-NS,milk,4,,5 FARM-S,grain,2,,"""
    ).evidence
    assert cells(evidence.purchases_typical) == {"N grain mill": 30, "S grain farm": 2}
    assert cells(evidence.purchases_atypical) == {
        "N grain mill": 30, "S grain mill": 10, "N milk mill": 3, "S milk mill": 1,
    }  # fmt: skip
    assert cells(evidence.purchases_sampled) == {"N mill": 43, "S mill": 11, "S farm": 2}
    assert evidence.output_typical is None


def test_a_margin_is_output_of_the_margin_product(summary, cells):
    evidence = summary(
        turnover="""firm,product,margin,value,weight SHOP-S,flour,trade,6,2 SHOP-S,milk,trade,1,2
            SHOP-S,flour,,3,2"""
    ).evidence
    assert cells(evidence.output_typical) == {"S trade shop": 14, "S flour shop": 6}
    assert cells(evidence.margins_typical) == {"S flour shop trade": 12, "S milk shop trade": 2}
    assert cells(evidence.output_sampled) == {"S shop": 10}


def test_repeated_answers_count_once_and_corrections_are_deducted(summary, cells, faults):
    found = summary(
        purchases="""firm,product,value MILL-N,grain,10 MILL-N,grain,10 MILL-N,grain,-3
            MILL-N,milk,-1 MILL-N,trade,2"""
    )
    assert cells(found.evidence.purchases_typical) == {"N grain mill": 7}
    assert faults(found, "purchases") == {
        "duplicate line": (1, 10), "credit note": (2, 4), "unknown code": (1, 2),
    }  # fmt: skip


def test_special_products_and_merchanting(summary, cells):
    evidence = summary(
        special_products="firm,variable,product,value MILL-NS,P1,milk,8 FARM-S,P2,milk,3",
        merchanting="firm,product,value SHOP-NS,grain,10 SHOP-S,milk,-2",
    ).evidence
    assert cells(evidence.special_output) == {"N milk mill": 6, "S milk mill": 2}
    assert cells(evidence.special_purchases) == {"S milk farm": 3}
    assert cells(evidence.merchanting) == {"N grain shop": 4, "S grain shop": 6, "S milk shop": -2}
