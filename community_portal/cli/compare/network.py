"""The network in `community-portal compare`: reading the feeder, and saying what it carried."""

import argparse
from collections.abc import Iterator

from allocation.engine.core.results import Comparison
from allocation.engine.core.setup import Setup
from allocation.engine.core.slots import local_time
from allocation.engine.network.feeder.summary import FeederFacts
from allocation.readers import AmbiguousFileError, ReadOptions
from allocation.readers.feeder import read_feeder
from allocation.readers.problems import printable
from allocation.readers.setup_file import SetupFile
from allocation.text import gettext as _
from community_portal.cli.console import explaining, table, warn


def add_to(setup_file: SetupFile, args: argparse.Namespace) -> SetupFile:
    # A setup file may have been written on Windows.
    path = args.setup.parent / printable(setup_file.feeder_path).replace("\\", "/")
    with explaining(path):
        content = path.read_bytes()
        try:
            found = read_feeder(str(path), content)
        except AmbiguousFileError:
            # The flags are meant for the readings first, so they count only when in doubt.
            options = ReadOptions(decimal_mark=args.decimal_mark, encoding=args.encoding)
            found = read_feeder(str(path), content, options)
    warn(found.warnings)
    if "voltage_kv" not in setup_file.source.table("network").values:
        warn([_("The feeder is taken to run at 0.4 kV. If not, set network.voltage_kv.")])
    return setup_file.with_feeder(found.branches)


def warnings(comparison: Comparison, setup: Setup) -> Iterator[str]:
    facts = comparison["facts"].get("feeder")
    if facts and facts["slots_not_converged"]:
        yield _(
            "The power flow did not converge in %(count)d of %(slots)d slots, first at %(times)s. "
            "Check the feeder's voltage and ohms, and the readings then."
        ) % {
            "count": facts["slots_not_converged"],
            "slots": facts["slots"],
            "times": ", ".join(local_time(s, setup.zone) for s in facts["not_converged_s"][:3]),
        }


def as_text(comparison: Comparison, setup: Setup) -> Iterator[str]:
    facts, members = comparison["facts"], comparison["member_facts"]
    rows = [
        [_("Use of the network"), *map(printable, members)],
        [_("own peak (kW)"), *(f"{one['own_peak_kw']:,.2f}" for one in members.values())],
        [_("part in the peaks"), *(f"{one['peak_share']:z.1%}" for one in members.values())],
    ]
    money = f"{{:z,.{setup.minor_digits}f}}".format
    if facts["cost"]:
        caused = (money(one["contribution"]["total"]) for one in members.values())
        rows.append([_("cost caused"), *caused])
    yield from [*table(rows), ""]
    yield _("The highest flow was %(peak_kw).1f kW, and the load factor %(load_factor).2f.") % facts
    if facts["cost"]:
        message = _(
            "It was above the threshold, %(limit_kw).1f kW, for %(hours_over_limit).1f hours."
        )
        yield message % facts
        yield _(
            "The cost model gives %(total)s: losses %(losses)s, early replacement "
            "%(replacement)s, fixed %(fixed)s."
        ) % {part: money(amount) for part, amount in facts["cost"].items()}
    yield from _feeder_as_text(comparison, setup)


def _feeder_as_text(comparison: Comparison, setup: Setup) -> Iterator[str]:
    facts, feeder = comparison["facts"].get("feeder"), setup.network.feeder
    if not (facts and feeder):
        return
    money = f"{{:z,.{setup.minor_digits}f}}".format
    yield ""
    yield _("The feeder, at %(kv)g kV, lost %(kwh).2f kWh, worth %(cost)s %(currency)s.") % {
        "kv": feeder.voltage_kv,
        "kwh": facts["losses_kwh"],
        "cost": money(facts["losses_cost"]),
        "currency": setup.currency,
    }
    yield _("The losses are billed.") if facts["bills_losses"] else _("The losses are not billed.")
    yield _(
        "Of %(slots)d slots, %(slots_overloaded)d had an overload, %(slots_out_of_range)d had a "
        "voltage outside %(lowest)g to %(highest)g pu, and %(slots_not_converged)d did not "
        "converge."
    ) % {**facts, "lowest": facts["voltage_range_pu"][0], "highest": facts["voltage_range_pu"][1]}
    if not facts["buses"]:
        return
    members = comparison["member_facts"]
    own = [one["feeder"] for one in members.values()]
    yield from table(
        [
            [_("On the feeder"), *map(printable, members)],
            [_("bus"), *(", ".join(one["buses"]) for one in own)],
            [_("locational part"), *(money(one["locational_part"]) for one in own)],
            [_("part of the losses"), *(money(one["losses_part"]) for one in own)],
        ]
    )
    yield from table(list(_bus_rows(facts)))
    yield from table(list(_branch_rows(facts)))


def _bus_rows(facts: FeederFacts) -> Iterator[list[str]]:
    yield [
        _("Bus"),
        _("lowest (pu)"),
        _("highest (pu)"),
        _("slots out of range"),
        _("mean price"),
        _("highest price"),
    ]
    for one in facts["buses"]:
        yield [
            one["bus"],
            f"{one['lowest_voltage_pu']:.3f}",
            f"{one['highest_voltage_pu']:.3f}",
            str(one["slots_out_of_range"]),
            f"{one['mean_price']:.4f}",
            f"{one['highest_price']:.4f}",
        ]


def _branch_rows(facts: FeederFacts) -> Iterator[list[str]]:
    yield [_("Branch"), _("highest loading"), _("slots overloaded"), _("losses (kWh)")]
    for one in facts["branches"]:
        yield [
            f"{one['from_bus']} > {one['to_bus']}",
            f"{one['highest_loading']:.1%}",
            str(one["slots_overloaded"]),
            f"{one['losses_kwh']:z,.2f}",
        ]
