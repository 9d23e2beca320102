import pytest
from numpy.testing import assert_allclose

from pipeline.accounts.errors import InputError

HEADER = "variable,region,product,industry,margin,partner,change,reason;"


@pytest.fixture
def balanced(tiny):
    return lambda lines, until=2: tiny(until, **{"fiches/sheet": HEADER + lines})


def change(staged, table):
    before = "initial" if table == "flows" else "regional"
    return staged.array("eqfiches", table).data - staged.array(before, table).data


def test_a_flow_with_a_partner_moves_both_ends(balanced):
    staged = balanced("P6R,N,g,,,S,7,Missed by the model")
    assert_allclose(change(staged, "flows")[0], [[0, 7], [0, 0]], atol=1e-12)
    effects = staged.frame("eqfiches", "effects")
    assert_allclose(effects["after"] - effects["before"], [-7, 7])


def test_flows_without_a_partner_are_paired(balanced):
    staged = balanced("P6R,S,g,,,,3,Both ends; P7R,N,g,,,,3,")
    assert_allclose(change(staged, "flows")[0], [[0, 0], [3, 0]], atol=1e-8)


def test_output_and_inputs_may_move_together_and_the_departure_is_reported(balanced):
    staged = balanced(
        "P1,N,g,A,,,-4,Plant is in the south; P2,N,g,A,,,-4,; P1,S,g,A,,,4,; P2,S,g,A,,,4,", 4
    )
    assert_allclose(change(staged, "output")[:, 0, 0], [-4, 4])
    assert not change(staged, "value_added").any()
    assert set(staged.frame("eqfiches", "departures")["variable"]) == {"P1", "P2"}
    assert "departs from the regional totals of P1, P2" in " ".join(
        staged.log("warnings")["message"]
    )


def test_imported_services_follow_their_fiche(balanced):
    staged = balanced("P72,N,s,,,,-2,Bought in the south; P72,S,s,,,,2,", 4)
    assert_allclose(change(staged, "service_imports")[:, 1, 0], [-2, 2])


def test_margins_move_with_their_output(balanced):
    lines = "MG,N,g,,m,,2,Shops; MG,S,g,,m,,-2,; P1,N,m,T,,,2,; P1,S,m,T,,,-2,;"
    lines += "P1,N,s,T,,,-2,; P1,S,s,T,,,2,"
    assert_allclose(change(balanced(lines, 4), "margins")[:, 0, 0], [2, -2])


@pytest.mark.parametrize(
    ("lines", "constraint"),
    [
        ("P61,N,g,,,,5,x", "changes national use by +5 at product g, account P61"),
        ("P1,N,g,A,,,5,x; P1,S,g,A,,,-5,", "changes value added by +5 at region N, industry A"),
        ("P71,N,g,,,,1,x", "changes national P71 by +1"),
        ("MG,N,g,,m,,2,x; MG,S,g,,m,,-2,", "margins on products less margin output"),
        ("P6R,N,g,,,,3,x", "changes P6R less P7R by +3"),
        ("P6R,N,g,,,S,-999,x", "takes the flow past zero"),
        ("P51,N,g,,,,-99,x; P51,S,g,,,,99,", "takes use past zero at region N"),
        ("P72,N,s,,,,-5,x; P72,S,s,,,,5,", "imports of service s no longer fit"),
        ("P6R,N,g,,,S,1,x; P7R,S,g,,,N,1,", "line 3: this flow is given as P6R too"),
        ("P6R,N,g,,,N,1,x", "line 2"),
        ("P1,N,g,,,,1,x", "line 2"),
    ],
)
def test_a_fiche_that_breaks_a_constraint_is_refused_with_it(balanced, lines, constraint):
    with pytest.raises(InputError) as refusal:
        balanced(lines)
    assert "sheet.csv" in str(refusal.value)
    assert constraint in str(refusal.value)
