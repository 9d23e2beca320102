"""The extracts are a sampled, noisy and dirty view of the economy behind the accounts."""

import pandas as pd
import pytest


@pytest.fixture(scope="module")
def extracts(sample, read):
    return {path.stem: read(sample / "firms", path.stem) for path in (sample / "firms").iterdir()}


@pytest.fixture(scope="module")
def register(extracts):
    return extracts["register"].drop_duplicates().set_index("firm")


def test_each_kind_of_dirt_is_present_and_small(extracts, register, sample, read):
    vat, customs, listed = extracts["vat"], extracts["customs"], extracts["register"]
    faults = [
        (vat["value"], ~vat["supplier"].isin(register.index)),
        (vat["value"], ~vat["customer"].isin(register.index)),
        (vat["value"], vat["value"] < 0),
        (vat["value"], vat["supplier"] == vat["customer"]),
        (customs["value"], ~customs["firm"].isin(register.index)),
        (customs["value"], ~customs["cn8"].isin(read(sample, "cn8_products")["cn8"])),
        (listed["output"], listed["firm"].duplicated()),
        (listed["output"], listed["industry"] == ""),
        (listed["output"], ~listed["firm"].isin(extracts["establishments"]["firm"])),
        (listed["output"], ~listed["nace"].isin(read(sample, "nace_products")["nace"])),
    ]
    for number, (value, faulty) in enumerate(faults):
        assert 0 < value[faulty].abs().sum() / value.abs().sum() < 0.005, number


def test_exempt_firms_stand_in_the_vat_file_only_as_large_customers(extracts, register):
    vat = extracts["vat"].query("supplier != customer")
    exempt = register[register["industry"].isin(["64", "68", "84", "85", "86"])]
    assert not vat["supplier"].isin(exempt.index).any()
    listed = exempt.index.isin(vat["customer"])
    assert 0 < listed.mean() < 0.3
    assert exempt["output"][listed].min() > exempt["output"].median()


def test_representatives_invoice_what_they_import(extracts, register):
    agents = register.index[register["fiscal_representative"] == "true"]
    vat, customs = extracts["vat"], extracts["customs"]
    declared = customs[customs["firm"].isin(agents)].groupby("flow")["value"].sum()
    for flow, side in [("import", "supplier"), ("export", "customer")]:
        assert vat.loc[vat[side].isin(agents), "value"].sum() == pytest.approx(declared[flow], 0.03)


def test_customs_and_additions_add_up_to_national_trade(extracts, sample, read):
    declared = extracts["customs"].groupby("flow")["value"].sum()
    added = read(sample, "trade_additions").groupby("variable")["value"].sum()
    national = pd.concat([read(sample, "supply"), read(sample, "use")]).groupby("account")["value"]
    exports = declared["export"] + added["P61"] + extracts["merchanting"]["value"].sum()
    assert exports == pytest.approx(national.sum()["P61"], 0.01)
    assert declared["import"] + added["P71"] == pytest.approx(national.sum()["P71"], 0.01)


def test_survey_weights_recover_the_output_of_the_surveyed_industries(extracts, register):
    survey = extracts["turnover"]
    in_scope = register[register["industry"].isin(survey["firm"].map(register["industry"]))]
    assert survey["firm"].nunique() < len(in_scope) / 5
    assert survey["value"] @ survey["weight"] == pytest.approx(in_scope["output"].sum(), 0.05)
    assert set(survey["atypical"]) == {"true", "false"}


def test_some_firms_are_in_several_regions(extracts):
    regions = extracts["establishments"].groupby("firm")["region"].nunique()
    assert 0.005 < (regions > 1).mean() < 0.1


def test_a_few_regional_industries_are_dominated_by_two_firms(extracts, register):
    places = extracts["establishments"]
    places = places.assign(industry=places["firm"].map(register["industry"]))
    cells = places[places["industry"] != ""].groupby(["region", "industry"])["wages"]
    dominated = cells.apply(lambda wages: wages.nlargest(2).sum() > 0.85 * wages.sum())
    assert 0 < dominated.mean() < 0.2


def test_identifiers_stand_only_in_the_confidential_folder(sample, register):
    assert register.index.str.fullmatch(r"SYNF\d{8}").all()
    for path in sample.rglob("*.*"):
        assert (b"SYNF" in path.read_bytes()) == (path.parent.name == "firms"), path
