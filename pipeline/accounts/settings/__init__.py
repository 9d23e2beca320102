"""Every setting of the method. Each field of `Settings` is a section of dataset.toml."""

from dataclasses import dataclass, field

from pipeline.accounts.settings.disclosure import DisclosureSettings
from pipeline.accounts.settings.firms import FirmSettings
from pipeline.accounts.settings.method import MethodSettings
from pipeline.accounts.settings.plausibility import PlausibilitySettings
from pipeline.accounts.settings.trade import TradeSettings


@dataclass(frozen=True)
class Settings:
    method: MethodSettings = field(default_factory=MethodSettings)
    trade: TradeSettings = field(default_factory=TradeSettings)
    firms: FirmSettings = field(default_factory=FirmSettings)
    plausibility: PlausibilitySettings = field(default_factory=PlausibilitySettings)
    disclosure: DisclosureSettings = field(default_factory=DisclosureSettings)
