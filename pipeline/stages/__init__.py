"""The stages in order, each with what it reads. It writes its tables to stages/<its name>/."""

from pipeline.stages import (
    allocation,
    balancing,
    draws,
    gravity,
    inputs,
    plausibility,
    published,
    publishing,
    regional,
    symmetric,
    tables,
    use_table,
)
from pipeline.stages.fingerprints import ACCOUNTS, FICHES, FIRMS, STEWARDSHIP
from pipeline.stages.stage import Phase, Stage

PHASES: tuple[Phase, ...] = (
    Phase(
        0,
        "Inputs",
        (
            Stage("read", "read and check the dataset", inputs.read, (), reusable=False),
            Stage("national", "national tables", inputs.national, (ACCOUNTS,), reusable=False),
            Stage("firms", "firm extracts", inputs.firms, ("national", FIRMS)),
        ),
    ),
    Phase(
        1,
        "Regional supply and use tables",
        (
            Stage("production", "output, inputs, value added", regional.production, ("firms",)),
            Stage(
                "regional", "final use, foreign trade, taxes", regional.regional, ("production",)
            ),
            Stage(
                "plausibility",
                "plausibility of the inputs",
                plausibility.inputs,
                ("regional",),
                reusable=False,
            ),
            Stage(
                "flows", "flows between regions", regional.flows, ("regional",), part=gravity.part
            ),
        ),
    ),
    Phase(
        2,
        "Balancing",
        (
            Stage("initial", "balance the extra-regio", balancing.initial, ("flows",)),
            Stage(
                "eqfiches", "apply the fiches (EQFICHES)", balancing.eqfiches, ("initial", FICHES)
            ),
            Stage(
                "indifference",
                "share out collective services (indifference)",
                balancing.indifference,
                ("eqfiches",),
            ),
            Stage("csdp", "send surpluses to deficits (c-SDP)", balancing.csdp, ("indifference",)),
            Stage(
                "sdpmin",
                "cut flows to regions in surplus (SDP-min)",
                balancing.sdpmin,
                ("csdp",),
            ),
        ),
    ),
    Phase(
        3,
        "Interregional use table",
        (
            Stage("direct", "allocations within regions", allocation.direct, ("eqfiches",)),
            Stage(
                "triangular",
                "reroute trade that only passes through",
                allocation.triangular,
                ("direct", "sdpmin"),
            ),
            Stage(
                "allocation",
                "allocations between regions",
                allocation.allocation,
                ("triangular",),
                parts=allocation.allocation_parts,
                part=allocation.allocation_part,
                part_key=allocation.allocation_part_key,
            ),
            Stage(
                "interregional",
                "assemble and check the use table",
                use_table.interregional,
                ("allocation",),
            ),
        ),
    ),
    Phase(
        4,
        "Input-output table",
        (
            Stage("iot", "from products to industries", symmetric.iot, ("interregional",)),
            Stage(
                "draws",
                "intervals, if --draws asks for them",
                draws.intervals,
                ("interregional", draws.COUNT),
                parts=draws.parts,
                part=draws.part,
            ),
            Stage(
                "tables",
                "working-level tables",
                tables.tables,
                ("iot", "draws"),
                reusable=False,
            ),
            Stage(
                "results",
                "plausibility of the results",
                plausibility.results,
                ("tables",),
                reusable=False,
            ),
        ),
    ),
    Phase(
        5,
        "Publication",
        (
            Stage(
                "disclosure",
                "disclosure control",
                publishing.disclosure,
                ("tables", STEWARDSHIP),
                reusable=False,
            ),
            Stage(
                "published",
                "phases 1 to 4 again, at the published level",
                lambda work: published.compile_again(work, PHASES[1:-1]),
                ("disclosure",),
                reusable=False,
                nests=True,
            ),
            Stage("release", "release", publishing.release, ("published",), reusable=False),
        ),
    ),
)

STAGES = {stage.name: stage for phase in PHASES for stage in phase.stages}
