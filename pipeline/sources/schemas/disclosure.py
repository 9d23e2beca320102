"""The steward's decisions on what is published."""

from dataclasses import replace

from pipeline.accounts import codes
from pipeline.accounts.schema import Column, Schema
from pipeline.sources.schemas.columns import INDUSTRY, REGION

PUBLIC_ACCOUNTS = "public_accounts"
NEVER_HANDED_OUT = "never_handed_out"
WITHOUT_FIRMS = "without_firms"

_LISTS = ("industry", "product")
_PROTECTED = (
    codes.OUTPUT, codes.VALUE_ADDED, codes.COMPENSATION, *codes.EXPORTS, codes.GOODS_IMPORTS,
)  # fmt: skip
_REASON = Column("reason", "text", "Why, for your own records", optional=True)

TABLES = (
    Schema(
        "merges",
        "Industries and products to publish as one. If this table has rows, irio merges nothing "
        "else",
        (
            Column("by", "code", "The classification", choices=_LISTS),
            Column("code", "code", "An industry or a product of the dataset", refers=_LISTS),
            Column("group", "code", "The code that it is published under"),
            Column(
                "label", "text", "The group's name; by default, its members' names", optional=True
            ),
        ),
        key=("by", "code"),
    ),
    Schema(
        PUBLIC_ACCOUNTS,
        "The regional accounts that are published elsewhere. Disclosure control takes every reader "
        "to know them",
        (
            Column("variable", "code", "What is measured", choices=_PROTECTED),
            Column("by", "code", "The classification", choices=_LISTS),
            Column(
                "code",
                "code",
                "A code or a group; empty for every figure that regional_accounts has",
                blank=True,
            ),
            replace(REGION, doc="The region; empty for all", optional=True),
        ),
        key=("variable", "by", "code", "region"),
    ),
    Schema(
        NEVER_HANDED_OUT,
        "Earlier releases that nobody outside has seen. Disclosure control ignores them",
        (Column("release", "code", "The release's id"), _REASON),
        key=("release",),
    ),
    Schema(
        WITHOUT_FIRMS,
        "Industries that rightly have no firm in the register, such as imputed rent",
        (INDUSTRY, _REASON),
        key=("industry",),
    ),
)
