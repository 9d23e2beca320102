"""Checks of the places, the further sources, and what the trade model is given."""

from pipeline.accounts import isic
from pipeline.accounts.errors import listed
from pipeline.accounts.families import ERRORS
from pipeline.sources.checks.classified import resolve_codes
from pipeline.sources.checks.subject import Subject
from pipeline.sources.wording import amount, quoted

_DEGREES = {"latitude": 90, "longitude": 180}
_EQUATOR_KM = 40_075
_ERRORS, _LOGARITHMS = (0, 3), (-20, 20)
_NEEDS = {"service_trade": "ebops_products"}


def check_places(subject: Subject) -> None:
    """Places lie on the globe, and cover all ordinary regions."""
    if not subject.has("places"):
        return
    places = subject.tables["places"]
    for name, most in _DEGREES.items():
        if len(rows := places[places[name].abs() > most]):
            swapped = name == "latitude" and places["longitude"].abs().max() <= most
            advice = "Are latitude and longitude swapped?" if swapped else "Give decimal degrees."
            subject.fault(
                f"{subject.where('places', rows)}: the {name} of "
                f"{listed(map(quoted, rows['place']))} is not between -{most} and {most}. {advice}"
            )
    placed = set(places["region"].tolist())
    if subject.has("regions") and (
        lacking := [r for r in subject.ordinary_regions if r not in placed]
    ):
        subject.fault(
            f"{subject.files['places']}: there is no place in {listed(map(quoted, lacking))}. "
            "Give every region but the extra-regio a place, or remove the table."
        )


def check_distances(subject: Subject) -> None:
    if subject.has("distances"):
        table = subject.tables["distances"]
        if len(rows := table[table["value"] > _EQUATOR_KM]):
            subject.fault(
                f"{subject.where('distances', rows)}: {amount(rows['value'].iloc[0])} km is longer "
                "than the equator. Give kilometres, not metres."
            )


def check_evidence(subject: Subject) -> None:
    """Every source is optional on its own, so one that lacks its concordance is only noted."""
    for name, needed in _NEEDS.items():
        if subject.has(name) and not subject.has(needed) and needed not in subject.faulty:
            subject.note(f"{subject.files[name]} is not used without the table {needed}.")
    if subject.has("tourism"):
        resolve_codes(subject, "tourism", {})


def check_trade_model(subject: Subject) -> None:
    """The model can do without a product's divisions, but not with a coefficient out of range."""
    if subject.has("products") and "isic" in (products := subject.tables["products"]):
        stated = products["isic"].fillna("").astype(str)
        if len(rows := products[(stated != "") & ~stated.map(isic.span_of).map(bool)]):
            subject.note(
                f"{subject.where('products', rows)}: the isic {listed(map(quoted, rows['isic']))} "
                "is not used. Give sections or divisions of ISIC Rev. 4, as in C, 10-12 or C16,C31."
            )
    if subject.has("trade_coefficients"):
        table = subject.tables["trade_coefficients"]
        is_error = table["name"].isin(ERRORS)
        for rows, (low, high) in ((table[is_error], _ERRORS), (table[~is_error], _LOGARITHMS)):
            if len(rows := rows[~rows["value"].between(low, high)]):
                subject.fault(
                    f"{subject.where('trade_coefficients', rows)}: give {listed(rows['name'])} a "
                    f"value from {low:g} to {high:g}, or remove the row to take the default."
                )
