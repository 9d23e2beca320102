"""Which single cells a firm dominates. Every regional industry has five firms of 10."""

import pytest

SURVEY, CUSTOMS, VAT = "firm product value", "firm flow cn8 value", "supplier customer value"


def keyed(verdict):
    return {" ".join(filter(None, row)) for row in verdict.keyed.to_numpy()}


@pytest.mark.parametrize(("cell", "found"), [(5.0, {"P1 N a2 A1"}), (20.0, set())])
def test_a_supply_cell_is_keyed_if_a_surveyed_firm_is_nearly_all_of_it(judge, cell, found):
    verdict = judge(
        compiled={"N A1": 50 - cell},
        supply=[("N", "a2", "A1", cell)],
        extracts={"turnover": ([("N-A1-0", "a2", 5), ("N-A1-0", "a1", 5)], SURVEY)},
    )
    assert keyed(verdict) == found
    assert not verdict.proposal.size


def test_so_is_a_cell_of_the_use_table(judge):
    verdict = judge(
        use=[("N", "b1", "A1", 4.0), ("N", "b2", "A1", 16.0)],
        added=[("N", "B1G", "A1", 30.0)],
        extracts={"purchases": ([("N-A1-0", "b1", 4)], SURVEY)},
    )
    assert keyed(verdict) == {"P2 N b1 A1"}


def test_so_is_a_special_product(judge):
    answers = ([("N-A1-0", "P1", "c1", 1)], "firm variable product value")
    verdict = judge(supply=[("N", "c1", "A1", 9.0)], extracts={"special_products": answers})
    assert keyed(verdict) == {"P1 N c1 A1"}


def imports(judge, *amounts, used=100.0, more=(), **options):
    lines = [(f"N-A1-{n}", "import", "b1", amount) for n, amount in enumerate(amounts)]
    extracts = {"customs": ([*lines, *more], CUSTOMS)}
    return keyed(judge(use=[("N", "b1", "A1", used)], extracts=extracts, **options))


def test_imported_inputs_are_tested_on_the_customs_lines_however_large_the_use(judge):
    assert imports(judge, 9, 0.5, 0.5) == imports(judge, 3, 3) == {"P71 N b1 A1"}
    assert imports(judge, 3, 3, 3) == set()


def test_imports_beyond_the_use_or_exported_again_hide_no_importer(judge):
    assert imports(judge, 3, 3, 3, used=3.0) == {"P71 N b1 A1"}
    assert imports(judge, 3, 3, 3, more=[("N-A1-2", "export", "b1", 3)]) == {"P71 N b1 A1"}


def test_cells_are_tested_as_they_are_published(judge):
    """Two importers of b1 pass with a third of b2, but not if one of them imports that too."""
    pins = ["product b1 b", "product b2 b"]
    assert imports(judge, 3, 3, more=[("N-A1-2", "import", "b2", 3)], pins=pins) == set()
    assert imports(judge, 3, 3, more=[("N-A1-0", "import", "b2", 3)], pins=pins) == {"P71 N b A1"}


@pytest.mark.parametrize(
    ("sellers", "buyers", "found"),
    [("012", "012", set()), ("000", "012", {"P6R N S a1"}), ("012", "000", {"P6R N S a1"})],
)
def test_a_flow_is_keyed_if_it_has_one_seller_or_one_buyer(judge, sellers, buyers, found):
    lines = [(f"N-A1-{s}", f"S-B1-{b}", 2) for s, b in zip(sellers, buyers, strict=True)]
    at_home = [("N-A1-0", "N-B1-0", 5)]
    assert keyed(judge(extracts={"vat": (lines + at_home, VAT)})) == found


def test_the_sellers_of_a_flow_may_be_of_several_industries(judge):
    """A1 and A2 both make only a1 here, so their firms hide one another."""
    lines = [(seller, f"S-B1-{n}", 2) for n, seller in enumerate(["N-A1-0", "N-A1-1", "N-A2-0"])]
    case = {"extracts": {"vat": (lines, VAT)}}
    assert keyed(judge(**case)) == {"P6R N S a1", "P6R N S a2"}
    moved = {
        "compiled": {"N A2": 0.0, "S A2": 0.0},
        "supply": [(r, "a1", "A2", 50.0) for r in "NS"],
    }
    assert keyed(judge(**case, **moved)) == set()


def test_a_firms_establishments_have_their_own_mixes_and_count_as_one_firm(judge):
    """Over the whole firm a2 is a quarter of output, but in the south it is all that it makes."""
    sites = [("N-A1-0", "n", "N", 3), ("N-A1-0", "s", "S", 1), ("N-A1-0", "t", "S", 0)]
    answers = [("N-A1-0", "n", "a1", 15), ("N-A1-0", "s", "a2", 3), ("N-A1-0", "t", "a2", 2)]
    verdict = judge(
        supply=[("S", "a2", "A1", 5.0)],
        extracts={
            "establishments": (sites, "firm establishment region wages"),
            "turnover": (answers, "firm establishment product value"),
        },
    )
    assert keyed(verdict) == {"P1 S a2 A1"}
