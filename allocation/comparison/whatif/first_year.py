"""A year of modelled readings, for a community that has none yet."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np
from django.db import transaction

from allocation.community.models import Community, Member, User
from allocation.comparison.whatif.later_starts import later_starts, require_cost_with_output
from allocation.engine.core.arrays import Ints
from allocation.engine.core.series import Direction, Quality, Series
from allocation.engine.core.setup import Arrangement, Setup, SharingKey, Span
from allocation.engine.core.slots import HOUR_S, clip, during
from allocation.engine.readings import profiles
from allocation.engine.readings.profiles import HABITS
from allocation.errors import InputError
from allocation.metering.assignments import give_members_meters
from allocation.metering.engine_setup import metering_setup
from allocation.metering.models import Meter, Upload
from allocation.metering.readings import store
from allocation.metering.uploads import store_estimates
from allocation.periods import Month
from allocation.readers import MeterFile
from allocation.readers.intervals.modelled import scale_to_period
from allocation.readers.model import Content, ReadOptions
from allocation.readers.names import Column, title_key
from allocation.text import first_few
from allocation.text import gettext as _
from allocation.toolkit.formatting import month_name, number

MOST_YEARLY_KWH = 10_000_000
YIELD_RANGE_KWH_PER_KWP = 300, 2500


@dataclass(frozen=True)
class YearlyUse:
    kwh: Decimal
    household_type: str  # a key of `profiles.HABITS`


@dataclass(frozen=True)
class _Year:
    span_s: Span
    step_s: int
    place: profiles.Place

    @property
    def starts_s(self) -> Ints:
        return np.arange(*self.span_s, self.step_s)

    def series(self, meter: str, direction: Direction, milli_wh: Ints) -> Series:
        quality = np.full(len(milli_wh), Quality.MODELLED, np.uint8)
        return Series(meter, direction, self.span_s[0], self.step_s, milli_wh, quality)


def suggested_first_month(community: Community) -> Month:
    """A year ago, or else the first month in which all that is planned counts."""
    first = Month.of(community.today()) - 12
    return max((one.first_whole_month for one in later_starts(community, first)), default=first)


def obstacle(community: Community) -> tuple[str, str] | None:
    """Why no year can be estimated, and the route of the page on which to change that."""
    if store.covered_span_s(community):
        reason = _(
            "There are readings or estimates already. To estimate the year anew, undo them first."
        )
        return reason, "metering:uploads"
    if not community.members.exists():
        return _("Add the members first."), "community:members"
    sizes = list(community.meters.filter(kind=Meter.Kind.PLANT).values_list("kwp", flat=True))
    if not sizes or not all(sizes):
        return _("Add the shared plant first, with its size in kWp."), "metering:meters"
    if community.meters.filter(kind=Meter.Kind.BATTERY).exists():
        reason = _("A battery's meter cannot be estimated. Replace it by a simulated battery.")
        return reason, "metering:meters"
    sharing = community.arrangement, community.sharing_key
    if sharing == (Arrangement.OWN_SUPPLIER, SharingKey.OPERATOR):
        reason = _("The grid operator's figures cannot be estimated. Choose another sharing key.")
        return reason, "community:settings"
    return None


@transaction.atomic
def estimate_first_year(
    *,
    community: Community,
    actor: User | None,
    uses: Mapping[int, YearlyUse],
    first_month: Month | None = None,
    simulation: MeterFile | None = None,
    yield_kwh_per_kwp: Decimal | None = None,
    latitude_deg: float | None = None,
) -> Upload:
    """Store twelve months as an upload that can be undone. `uses` goes by member id.

    The plants follow the PVGIS `simulation`, or else the yield. Members without a meter get one.
    """
    community.lock()
    if found := obstacle(community):
        raise InputError(found[0], code="cannot_estimate")
    first = first_month or suggested_first_month(community)
    span_s = first.span_s(community.zone)[0], (first + 12).span_s(community.zone)[0]
    step_s = math.gcd(HOUR_S, span_s[1] - span_s[0])
    year = _Year(span_s, step_s, _place(community, first, latitude_deg))
    members = [x for x in community.members.all() if during(span_s, community.zone, x.period)]
    if not members:
        message = _("Nobody is a member in the year from %(month)s. Choose another first month.")
        raise InputError(
            message % {"month": month_name(first)}, code="no_members", field="first_month"
        )
    require_cost_with_output(community, first)
    _check_uses(members, uses)
    give_members_meters(community=community, actor=actor)
    setup = metering_setup(community)
    series = [one for x in members for one in _home(setup, year, x, uses[x.pk])]
    for plant in setup.meters:
        if plant.is_plant and plant.kwp:
            milli_wh = _output(year, Decimal(plant.kwp), simulation, yield_kwh_per_kwp)
            if running_s := during(span_s, setup.zone, plant.period):
                series.append(clip(year.series(plant.key, Direction.EXPORT, milli_wh), running_s))
    upload = store_estimates(community=community, actor=actor, series=series)
    upload.name = _("Estimates from yearly use")
    upload.save(update_fields=["name"])
    return upload


def _place(community: Community, first: Month, latitude_deg: float | None) -> profiles.Place:
    city = profiles.place_of(community.zone)
    if latitude_deg is None and city:
        return city
    if latitude_deg is None or not -80 <= latitude_deg <= 80:
        raise InputError(
            _("Enter the latitude, from -80 (south) to 80 (north)."),
            code="bad_latitude",
            field="latitude_deg",
        )
    offset = datetime(first.year, first.number, 1, tzinfo=community.zone).utcoffset()
    by_clock_deg = 15 * (offset or timedelta()) / timedelta(hours=1)
    return profiles.Place(latitude_deg, city.longitude_deg if city else by_clock_deg)


def _check_uses(members: list[Member], uses: Mapping[int, YearlyUse]) -> None:
    if names := [member.name for member in members if member.pk not in uses]:
        message = _("Every member needs a yearly use and a household type. Add them for %(names)s.")
        raise InputError(message % {"names": first_few(names)}, code="use_missing", field="uses")
    for member in members:
        if not 0 < uses[member.pk].kwh <= MOST_YEARLY_KWH:
            message = _("The yearly use of %(name)s must be above 0 and at most %(most)s kWh.")
            raise InputError(
                message % {"name": member.name, "most": number(MOST_YEARLY_KWH)},
                code="use_out_of_range",
                field="uses",
            )


def _home(setup: Setup, year: _Year, member: Member, use: YearlyUse) -> Iterator[Series]:
    """Where a member has several meters at once, the first takes all their use."""
    habit, starts_s = profiles.HABITS[use.household_type], year.starts_s
    random = np.random.default_rng(member.pk)
    shape = profiles.use_kwh(habit, starts_s, year.step_s, setup.zone, year.place, random)
    left_milli_wh = profiles.scaled_milli_wh(shape, use.kwh)
    spans = [
        (one.meter, span_s)
        for one in setup.assignments
        if one.member == member.key
        and (span_s := during(year.span_s, setup.zone, one.period, member.period))
    ]
    if not spans:
        message = _("%(name)s has no meter in that year. Assign one on the Meters page.")
        raise InputError(message % {"name": member.name}, code="no_meter")
    for meter, span_s in spans:
        part = slice(*starts_s.searchsorted(span_s))
        series = year.series(meter, Direction.IMPORT, left_milli_wh[part].copy())
        left_milli_wh[part] = 0
        yield replace(series, start_s=year.span_s[0] + int(part.start) * year.step_s)


def _output(
    year: _Year, kwp: Decimal, simulation: MeterFile | None, yield_kwh_per_kwp: Decimal | None
) -> Ints:
    if simulation is None:
        least, most = YIELD_RANGE_KWH_PER_KWP
        if yield_kwh_per_kwp is None or not least <= yield_kwh_per_kwp <= most:
            message = _("Choose a PVGIS file, or enter a yearly yield from %(least)s to %(most)s.")
            raise InputError(
                message % {"least": number(least), "most": number(most)},
                code="bad_yield",
                field="yield_kwh_per_kwp",
            )
        random = np.random.default_rng(0)
        sunshine = profiles.sunshine_kwh_per_kwp(year.starts_s, year.step_s, year.place, random)
        return profiles.scaled_milli_wh(sunshine, kwp * yield_kwh_per_kwp)
    values = {"file": simulation.name}
    if not simulation.is_modelled:
        message = _("%(file)s is not a PVGIS simulation. Download “Hourly data” with “PV power”.")
        raise InputError(message % values, code="not_a_simulation", field="simulation")
    if not simulation.modelled_kwp:
        message = _("%(file)s names no plant size. Use the file as PVGIS gives it, with its head.")
        raise InputError(message % values, code="no_plant_size", field="simulation")
    output = scale_to_period(
        simulation.series[0],
        start_s=year.span_s[0],
        end_s=year.span_s[1],
        step_s=year.step_s,
        modelled_kwp=simulation.modelled_kwp,
        kwp=float(kwp),
    )
    if (output.quality == Quality.MISSING.value).any():
        raise InputError(
            _("%(file)s lacks some days. Download a whole year.") % values,
            code="days_missing",
            field="simulation",
        )
    return output.milli_wh


_COLUMNS = (
    Column("name", ("member", "household")),
    Column("yearly use", ("yearly kWh", "kWh", "annual use", "annual consumption", "use")),
    Column("type", ("household type",)),
)


def read_uses(
    community: Community, name: str, content: Content, decimal_mark: str | None = None
) -> tuple[dict[int, YearlyUse], tuple[str, ...]]:
    """The uses by member id, and the titles of the unread columns. Raises InputError.

    A type is written as on the form, or as its id.
    """
    # Imported here, so that pages do not load pyarrow before a list arrives.
    from allocation.readers.tables.records import read_records

    records = read_records(name, content, _COLUMNS, ReadOptions(decimal_mark=decimal_mark or None))
    exact = dict(community.members.values_list("name", "pk"))
    alike: dict[str, list[int]] = {}
    for member_name, pk in exact.items():
        alike.setdefault(title_key(member_name), []).append(pk)
    types = {
        title_key(text): key
        for key, habit in HABITS.items()
        for text in (key, habit.name, _(habit.name))
    }
    uses = {}
    for record, kwh in zip(records, records.decimals("yearly use"), strict=True):
        who = record["name"]
        found = [exact[who]] if who in exact else alike.get(title_key(who), [])
        if len(found) != 1:
            code = "unknown_member"
            message = _("No member is called “%(name)s”. Spell it as on the Members page.")
        elif found[0] in uses:
            code = "repeated_member"
            message = _("%(name)s is listed twice. Keep one row.")
        elif kwh is None:
            code = "use_missing"
            message = _("The yearly use of %(name)s is empty. Enter it in kWh.")
        elif title_key(record["type"]) not in types:
            code = "unknown_type"
            message = _("The type of %(name)s must be one of: %(types)s.")
        else:
            uses[found[0]] = YearlyUse(kwh, types[title_key(record["type"])])
            continue
        known = ", ".join(_(habit.name) for habit in HABITS.values())
        raise records.error(record, message, code=code, name=who, types=known)
    return uses, records.unread
