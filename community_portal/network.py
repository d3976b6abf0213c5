"""The site's part in the network question: checklist steps, loading, and anonymising buses."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from allocation.community.access import Acting
from allocation.community.models import Community
from allocation.community.questions import adoptions
from allocation.comparison.models import ComparedMonth, MemberResult
from allocation.comparison.queries import latest_comparison
from allocation.engine.core.setup import Setup
from allocation.engine.questions import ENERGY, NETWORK
from allocation.errors import InputError
from allocation.network.feeders import (
    buses_of,
    meters_without_bus,
    place_meters,
    set_feeder,
    stored_feeder,
)
from allocation.network.settings import FIGURES, network_settings, set_network
from allocation.readers.feeder import FeederFile
from allocation.readers.names import some_of
from allocation.readers.setup_file import SetupFile
from allocation.readers.toml_table import TomlTable
from community_portal.privacy.mentions import Replacer, rewrite
from community_portal.set_up.checklist import Step

_BUS_KEYS = ("bus", "from_bus", "to_bus", "buses")
# Their reasons may list the meters that had no bus.
_REASON_KEYS = ("feeder_left_out", "methods_left_out", "indicators_left_out")


def network_steps(community: Community) -> list[Step]:
    """The checklist's further steps in a community that has a network cost."""
    query = f"?question={NETWORK.id}"
    return [
        Step(
            _("Enter the network's figures"),
            _("With its capacity, the portal can tell what strain each member puts on it."),
            "community:network",
            network_settings(community).capacity_kw is not None,
            is_optional=True,
        ),
        *_feeder_steps(community),
        Step(
            _("Compare the network methods"),
            _("See what each member would pay of the network's cost."),
            "comparison:overview",
            latest_comparison(community, NETWORK.id) is not None,
            query=query,
        ),
        Step(
            _("Vote and adopt a network method"),
            _("The network's cost then becomes a line on the bills."),
            "decision:votes",
            adoptions(community, NETWORK.id).exists(),
        ),
    ]


def _feeder_steps(community: Community) -> list[Step]:
    if stored_feeder(community) is None:
        return []
    codes = list(meters_without_bus(community).values_list("code", flat=True))
    return [
        Step(
            _("Place the meters on the feeder"),
            _("Still without a bus: %(names)s.") % {"names": some_of(codes)},
            "feeder:places",
            not codes,
            query="?show=unplaced" if codes else "",
        )
    ]


def with_table(setup_file: SetupFile, feeder: FeederFile | None) -> SetupFile:
    """A feeder's table must be uploaded exactly if the setup file names one."""
    if feeder:
        setup_file.source.table("network").require("feeder", '"feeder.csv"')
        return setup_file.with_feeder(feeder.branches)
    if name := setup_file.feeder_path:
        cause = _('Choose the file "%(name)s" as the feeder, or remove the feeder here.')
        raise setup_file.source.table("network").problem(
            "feeder", cause % {"name": name}, "no_table"
        )
    return setup_file


def needs_cost(table: TomlTable, key: str) -> InputError:
    cause = _("This needs a network cost. Give one as costs.network, or remove this table.")
    return table.problem(key, cause, "no_network_cost")


def load(acting: Acting, setup: Setup, setup_file: SetupFile) -> None:
    """Store what the setup file's table `network` says."""
    if "network" not in setup_file.source.values:
        return
    if not NETWORK.is_asked(setup):
        raise needs_cost(setup_file.source, "network")
    given = {name: getattr(setup.network, name) for name in FIGURES}
    figures = {name: Decimal(str(value)) for name, value in given.items() if value is not None}
    set_network(**acting, **figures)
    if feeder := setup.network.feeder:
        voltage_kv = Decimal(str(feeder.voltage_kv))
        set_feeder(
            **acting,
            branches=feeder.branches,
            voltage_kv=voltage_kv,
            bills_losses=feeder.bills_losses,
        )
        place_meters(**acting, buses=feeder.buses)


def rename_buses(community: Community, replace: Replacer, label: str) -> None:
    """Rename buses that are called after the member or their meter, also in stored results."""
    renamed: dict[str, str] = {}

    def rename(bus: str) -> str:
        if not any(map(str.isalpha, bus)) or replace(bus) == bus:
            return bus
        return renamed.setdefault(bus, f"{label}-{len(renamed) + 1}")

    def within(value: Any, key: str = "") -> Any:
        if key in _REASON_KEYS:
            return replace(value)
        if isinstance(value, dict):
            return {name: within(one, name) for name, one in value.items()}
        if isinstance(value, list):
            return [within(one, key) for one in value]
        return rename(value) if key in _BUS_KEYS and isinstance(value, str) else value

    if feeder := stored_feeder(community):
        for old in buses_of(feeder):
            if (new := rename(old)) != old:
                feeder.branches.filter(from_bus=old).update(from_bus=new)
                feeder.branches.filter(to_bus=old).update(to_bus=new)
                feeder.placements.filter(bus=old).update(bus=new)
    compared = community.comparisons.exclude(facts={})
    rewrite(compared, ["facts", "indicators_left_out"], within)
    rewrite(MemberResult.objects.filter(comparison__in=compared), ["facts"], within)
    rewrite(ComparedMonth.objects.filter(comparison__in=compared), ["result"], within)
    rewrite(community.cached_months.exclude(question=ENERGY.id), ["draft"], within)
