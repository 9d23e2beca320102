"""The stages of phase 1."""

from functools import partial

from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.identities import flow_identities, imbalance, regional_identities
from pipeline.accounts.tables import RegionalTables
from pipeline.method.regional import flows as modelled
from pipeline.method.regional import production as producing
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.national.residence import Tourism
from pipeline.method.regional.tables import regional_tables
from pipeline.stages import gravity
from pipeline.stages.stage import Work


def production(work: Work) -> None:
    staged = work.staged
    accounts = RegionalAccounts(staged.dataset, work.journal)
    result = producing.production(accounts, work.national, staged.load("firms", FirmEvidence))
    work.save(result)
    work.verify(result.identities(work.national))


def regional(work: Work) -> None:
    staged = work.staged
    tables, cross = regional_tables(
        RegionalAccounts(staged.dataset, work.journal),
        work.national,
        staged.load("national", Tourism),
        staged.load("production", producing.Production),
        staged.load("firms", FirmEvidence),
    )
    work.save(tables)
    work.save(cross, prefix="cross_")
    work.verify(regional_identities(staged.space, work.national, tables))


def flows(work: Work) -> None:
    staged = work.staged
    tables, firms = staged.load("regional", RegionalTables), staged.load("firms", FirmEvidence)
    fits = partial(gravity.on_the_cluster, work) if work.cluster else modelled.gravity_flows
    first, sourcing = modelled.initial_flows(
        staged.dataset, work.national, tables, firms, work.journal, fits
    )
    work.save(first)
    work.save(sourcing)
    work.verify(flow_identities(imbalance(staged.space, tables, first.flows), first.flows))
