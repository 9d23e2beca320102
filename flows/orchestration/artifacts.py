"""Summary tables as Markdown, for Prefect's artifacts."""

import re

import pandas as pd


def markdown(title: str, table: pd.DataFrame) -> str:
    """A titled table whose first column is text. No label can act as Markdown or HTML."""

    def text(value: object) -> str:
        return re.sub(r"[^\w .,()=-]|_", lambda found: f"&#{ord(found[0])};", str(value))

    rows = [[text(name) for name in table.columns], [":--", *["--:"] * (table.shape[1] - 1)]]
    for label, *numbers in table.itertuples(index=False):
        rows.append([text(label), *("" if pd.isna(n) else f"{n:z,.1f}" for n in numbers)])
    return "\n".join([f"### {text(title)}", "", *(f"| {' | '.join(row)} |" for row in rows)])
