import pytest
from django.http import QueryDict
from django.urls import reverse

from allocation.community.forms.members import SaleForm
from allocation.community.models import Member
from allocation.toolkit.views import ROWS_PER_PAGE


@pytest.fixture
def crowd(cast):
    names = [f"home {number}" for number in range(ROWS_PER_PAGE)]
    names += [str(cast.ben.pk), '"><b>', "Dee", "DEE"]
    Member.objects.bulk_create(Member(community=cast.community, name=name) for name in names)
    return cast


def sale(cast, seller):
    data = QueryDict("buyer_name=cho&units=1&day=2025-01-01", mutable=True)
    data["seller_name"] = seller
    return SaleForm(cast.community, data=data)


def test_a_small_community_chooses_from_a_list(cast):
    assert ">ana</option>" in str(SaleForm(cast.community)["seller"])


def test_a_typed_name_finds_its_member_and_is_never_taken_for_an_id(crowd):
    for typed, name in [(" Ana ", "ana"), ("Dee", "Dee"), (str(crowd.ben.pk),) * 2]:
        form = sale(crowd, typed)
        assert form.is_valid(), form.errors
        assert form.cleaned_data["seller"].name == name


@pytest.mark.parametrize("typed", ["an", "dee", "outsider", "<i>"])
def test_a_name_that_is_not_one_members_is_refused_and_shown_again(crowd, typed):
    form = sale(crowd, typed)
    assert form.has_error("seller", "unknown_member")
    assert f'value="{typed.replace("<i>", "&lt;i&gt;")}"' in str(form["seller"])


def test_a_chosen_member_shows_by_name(crowd):
    form = SaleForm(crowd.community, initial={"seller": crowd.cho.pk})
    assert 'name="seller_name" value="cho"' in " ".join(str(form["seller"]).split())


def test_suggestions_are_few_and_stay_text(crowd, signed_in):
    client, url = signed_in(crowd.admin), reverse("community:member-names", args=["elm"])

    def suggested(typed):
        return client.get(url, {"field": "seller_name", "seller_name": typed}).text.strip()

    assert suggested("<B") == '<option value="&quot;&gt;&lt;b&gt;"></option>'
    assert suggested("home").count("<option") == 20
    assert suggested("outsider") == ""
