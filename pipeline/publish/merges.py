"""Which working codes are published as one."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Merges:
    """Working code to published code, for the merged codes only, and the published codes' labels.

    Margin products merge only with one another.
    """

    industries: Mapping[str, str] = field(default_factory=dict)
    products: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def by_axis(self) -> dict[str, Mapping[str, str]]:
        return {"industry": self.industries, "product": self.products}

    @property
    def is_empty(self) -> bool:
        return not (self.industries or self.products)
