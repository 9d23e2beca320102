"""The steward's decisions on what is published."""

from pipeline.accounts.schema import Column, Schema

_LISTS = ("industry", "product")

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
)
