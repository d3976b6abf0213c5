"""Members' yearly use, from a list."""

from django.utils.translation import gettext as _

from allocation.community.models import Community
from allocation.comparison.whatif.first_year import YearlyUse
from allocation.engine.profiles import HABITS
from allocation.readers.columns import Column, title_key
from allocation.readers.model import Content, ReadOptions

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
    from allocation.readers.records import read_records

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
            message = _("No member is called “%(name)s”. Spell it as on the Members page.")
        elif found[0] in uses:
            message = _("%(name)s is listed twice. Keep one row.")
        elif kwh is None:
            message = _("The yearly use of %(name)s is empty. Enter it in kWh.")
        elif title_key(record["type"]) not in types:
            message = _("The type of %(name)s must be one of: %(types)s.")
        else:
            uses[found[0]] = YearlyUse(kwh, types[title_key(record["type"])])
            continue
        known = ", ".join(_(habit.name) for habit in HABITS.values())
        raise records.error(record, message % {"name": who, "types": known})
    return uses, records.unread
