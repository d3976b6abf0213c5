from decision.adoption import adopt_winner
from decision.ballots import cast_ballot
from decision.rules import Rules
from decision.votes import close_vote
from tests.support.scenario import FIRST_MONTH
from tests.support.votes import opened


def test_billing_points_to_a_confirmation_from_its_month_on(cast, signed_in):
    vote = opened(cast, months=2, rules=Rules(confirmation="majority"))
    cast_ballot(vote=vote, member=cast.ben, ticked=["fairness"])
    close_vote(vote=vote, actor=cast.manager)
    adopt_winner(vote=vote, actor=cast.manager, from_month=FIRST_MONTH + 1)
    admin, link = signed_in(cast.admin), f'href="/c/elm/votes/{vote.pk}/"'
    pages = [admin.get(f"/c/elm/billing/{path}").text for path in ("", "2025-01/", "2025-02/")]
    assert [link in page for page in pages] == [True, False, True]
