"""The steward's decisions on what is published."""

from pipeline.accounts.schema import Column, Schema

_LISTS = ("industry", "product")

TABLES = (
    Schema(
        "merges",
        "Industries and products that are published as one. With it, nothing else is merged",
        (
            Column("by", "code", "The classification", choices=_LISTS),
            Column("code", "code", "A working code of it", refers=_LISTS),
            Column("group", "code", "The code that it is published under"),
            Column("label", "text", "The group's name; its members' if empty", optional=True),
        ),
        key=("by", "code"),
    ),
)
