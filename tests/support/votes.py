"""Steps that the tests of a vote share."""

from datetime import timedelta
from urllib.parse import urlsplit

from django.urls import reverse

from decision.links import make_links
from decision.votes import draft_vote, open_vote
from tests.support.scenario import compare, equip


def drafted(cast, **details):
    details = {"title": "Our costs", "last_day": cast.community.today() + timedelta(7)} | details
    return draft_vote(community=cast.community, actor=cast.manager, **details)


def opened(cast, months=2, **details):
    equip(cast, months)
    compare(cast)
    return open_vote(vote=drafted(cast, **details), actor=cast.manager, now=details.get("now"))


def copied(cast, vote):
    """The path of a link that the manager has made for Ana."""
    return urlsplit(make_links(vote=vote, actor=cast.manager, member=cast.ana)[0].url).path


def page(route, vote):
    return reverse(f"decision:{route}", args=[vote.community.slug, vote.pk])


def refusal(response):
    """The code of why a page did not take a ballot."""
    return response.context["refusal"].code
