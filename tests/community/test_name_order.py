from allocation.community.members import change_member
from allocation.community.models import Member
from allocation.community.name_order import name_key
from allocation.metering.engine_setup import metering_setup
from tests.cast import by_manager

IN_ORDER = [
    "Änne",
    "anton",
    "de Wit",
    "Dewald",
    "Émile",
    "Flat 2",
    "Flat 010",
    "Flat 11",
    "Łukasz",
    "Obama",
    "O'Brien",
    "Øystein",
    "Zoe",
    "Zoë",
    "Ήλιος",
]


def add_backwards(community):
    community.members.all().delete()
    names = reversed(IN_ORDER)
    return Member.objects.bulk_create(Member(community=community, name=name) for name in names)


def test_python_and_the_database_put_names_in_the_same_order(cast):
    add_backwards(cast.community)
    assert sorted(set(IN_ORDER), key=name_key) == IN_ORDER
    assert [member.name for member in cast.community.members.all()] == IN_ORDER


def test_a_renamed_member_moves(cast):
    change_member(**by_manager(cast), member=cast.cho, name="Åke")
    assert [member.name for member in cast.community.members.all()] == ["Åke", "ana", "ben"]


def test_the_engine_keeps_the_order_in_which_members_were_added(cast):
    added = add_backwards(cast.community)
    keys = [member.key for member in metering_setup(cast.community).members]
    assert keys == [member.key for member in added]
