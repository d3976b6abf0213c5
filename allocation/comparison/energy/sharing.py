"""What the grid operator and the supplier count: shared energy, coefficients and the grid cost."""

import csv
import io
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from stdnum.es import cups

from allocation.community.models import Community, Member
from allocation.community.shares import shares_on
from allocation.comparison.fingerprints import cached_for_month
from allocation.comparison.inputs import load_estimated_window, load_setup, month_span_s
from allocation.engine.core.drivers import Drivers, grid_cost
from allocation.engine.core.rounding import static_coefficients
from allocation.engine.core.series import Direction
from allocation.engine.core.setup import Arrangement, Prices, Setup, SharingKey
from allocation.engine.core.window import build_window
from allocation.engine.readings.estimates import estimated_window
from allocation.errors import InputError
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.readings import store
from allocation.periods import Month

_KWH_DIGITS = 6


@dataclass(frozen=True)
class SharedEnergy:
    """`member_kwh` goes by `Member.key`. With a `coverage` under 1, some readings are estimates."""

    total_kwh: float
    member_kwh: dict[str, float]
    offered_kwh: float
    used_kwh: float
    coverage: float


def kwh_by_key(community: Community, month: Month) -> dict[SharingKey, SharedEnergy]:
    """Whatever the arrangement is, and without prices. `operator` needs that month's figures.

    Gaps are estimated as in a comparison. Raises InputError if there is too little to go by.
    """
    setup = replace(
        load_setup(community), arrangement=Arrangement.OWN_SUPPLIER, prices=(Prices(0, 0),)
    )
    return cached_for_month(
        "shared-energy", community, setup, month, lambda: _shared_by_key(community, setup, month)
    )


def _shared_by_key(
    community: Community, setup: Setup, month: Month
) -> dict[SharingKey, SharedEnergy]:
    series, span_s = store.load_month(community, month).series, month_span_s(community, month)
    by_key = {}
    for key in SharingKey:
        keyed = replace(setup, sharing_key=key)
        if key == SharingKey.OPERATOR:
            stored = build_window(keyed, series, span_s)
            is_patchy = any(gap.direction == Direction.SHARED for gap in stored.gaps)
            if is_patchy or stored.operator_shared_kwh is None:
                continue
        by_key[key] = _shared(Drivers(estimated_window(keyed, series, span_s)))
    return by_key


def _shared(drivers: Drivers) -> SharedEnergy:
    received_kwh = drivers.self_consumption_kwh
    return SharedEnergy(
        total_kwh=round(float(received_kwh.sum()), _KWH_DIGITS),
        member_kwh=dict(
            zip(drivers.window.members, received_kwh.round(_KWH_DIGITS).tolist(), strict=True)
        ),
        offered_kwh=round(float(drivers.offer_kwh.sum()), _KWH_DIGITS),
        used_kwh=round(float(drivers.metered.used_kwh.sum()), _KWH_DIGITS),
        coverage=drivers.window.coverage,
    )


@dataclass(frozen=True)
class MonthGridCost:
    computed: Decimal
    invoiced: Decimal | None
    difference: Decimal | None
    is_estimate: bool
    is_part_month: bool


def month_grid_cost(community: Community, month: Month) -> MonthGridCost:
    """Gaps are estimated as in a comparison. Raises InputError if it cannot be worked out."""
    setup = load_setup(community)
    return cached_for_month(
        "grid-cost", community, setup, month, lambda: _grid_cost(community, setup, month)
    )


def _grid_cost(community: Community, setup: Setup, month: Month) -> MonthGridCost:
    window = load_estimated_window(community, month, setup)
    cost = grid_cost(Drivers(window))
    actual = cost.actual_minor
    return MonthGridCost(
        computed=community.amount(cost.computed_minor),
        invoiced=None if actual is None else community.amount(actual),
        difference=None if actual is None else community.amount(cost.difference_minor),
        is_estimate=window.coverage < 1,
        is_part_month=window.span_s != month.span_s(community.zone),
    )


@dataclass(frozen=True)
class Coefficient:
    code: str
    member: Member
    value: Decimal

    @property
    def is_cups(self) -> bool:
        return bool(cups.is_valid(self.code))


def coefficients_on(community: Community, day: date) -> list[Coefficient]:
    """That day's plant shares, each divided equally among its member's supply points.

    Raises InputError if an owner has no meter: leaving them out would give their energy away.
    """
    codes = _codes_by_member(community, day)
    owners, parts, without_meter = {}, {}, []
    for share in shares_on(community, day):
        if share.fraction is None:
            continue
        if share.fraction and not codes[share.member.pk]:
            without_meter.append(share.member.name)
        own = list(filter(cups.is_valid, codes[share.member.pk])) or codes[share.member.pk]
        for code in own:
            if code in owners:
                message = _("The meters of two members have the CUPS %(code)s. Correct one.")
                raise InputError(message % {"code": code}, code="repeated_cups")
            owners[code], parts[code] = share.member, share.fraction / len(own)
    if without_meter:
        message = _(
            "These members own a share but have no meter on that day: %(names)s. Give each a "
            "meter, or set their units to 0."
        )
        raise InputError(
            message % {"names": ", ".join(without_meter)}, code="owner_without_meter", field="day"
        )
    if not parts:
        raise InputError(
            _("The community has no members on that day. Choose another."),
            code="no_members",
            field="day",
        )
    return [Coefficient(code, owners[code], x) for code, x in static_coefficients(parts).items()]


def file_text(coefficients: list[Coefficient]) -> str:
    """`CUPS;coefficient` with a decimal comma, and no heading."""
    output = io.StringIO()
    rows = ([one.code, f"{one.value:.6f}".replace(".", ",")] for one in coefficients)
    csv.writer(output, delimiter=";").writerows(rows)
    return output.getvalue().removesuffix("\r\n")


def _codes_by_member(community: Community, day: date) -> defaultdict[int, list[str]]:
    assignments = MeterAssignment.objects.filter(meter__community=community).order_by("meter__code")
    codes: defaultdict[int, list[str]] = defaultdict(list)
    for held in assignments.select_related("meter").prefetch_related("meter__aliases"):
        if day in held.period and (code := _code(held.meter)) not in codes[held.member_id]:
            codes[held.member_id].append(code)
    return codes


def _code(meter: Meter) -> str:
    known = [meter.code, *(alias.code for alias in meter.aliases.all())]
    return next((cups.compact(code) for code in known if cups.is_valid(code)), meter.code)
