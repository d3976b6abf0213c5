"""The file in which Spain's grid operators take fixed sharing coefficients."""

import csv
import io
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from stdnum.es import cups

from allocation.community.models import Community, Member
from allocation.community.ownership import shares_on
from allocation.engine.coefficients import static_coefficients
from allocation.errors import InputError
from allocation.metering.models import Meter, MeterAssignment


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
                raise InputError(message % {"code": code})
            owners[code], parts[code] = share.member, share.fraction / len(own)
    if without_meter:
        message = _(
            "These members own a share but have no meter on that day: %(names)s. Give each a "
            "meter, or set their units to 0."
        )
        raise InputError(message % {"names": ", ".join(without_meter)})
    if not parts:
        raise InputError(_("The community has no members on that day. Choose another."))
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
