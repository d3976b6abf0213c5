from django.urls import path

from decision import inquiries
from decision.views import adoption, managing, results, roll, voting, voting_link
from decision.views.results import when_signed_in
from decision.views.voting_link import by_link

_VOTE = "votes/<int:vote_id>/"
_LINK = "ballot/<slug:token>/"

app_name = "decision"
urlpatterns = [
    path("votes/", voting.vote_list, name="votes"),
    path("votes/new/", managing.new_vote, name="new"),
    path("votes/founding-decision/", adoption.founding_decision, name="founding"),
    path("votes/review/dismiss/", adoption.dismiss_review, name="dismiss-review"),
    path(_LINK, voting_link.link_page, name="link"),
    path(f"{_LINK}confirm/", voting_link.confirm, name="link-confirm"),
    path(f"{_LINK}firmness/", by_link(results.sensitivity), name="link-firmness"),
    path(f"{_LINK}receipt/", by_link(results.receipt), name="link-find-receipt"),
    path(f"{_LINK}minutes.pdf", by_link(results.minutes), name="link-minutes"),
    path(f"{_LINK}record.json", by_link(results.record), name="link-record"),
    path(_VOTE, voting.vote_page, name="vote"),
    path(f"{_VOTE}ballot/", voting.cast, name="cast"),
    path(f"{_VOTE}ballot/receipt/", voting.mail_own_receipt, name="mail-receipt"),
    path(f"{_VOTE}change/", managing.change, name="change"),
    path(f"{_VOTE}discard/", managing.discard, name="discard"),
    path(f"{_VOTE}schedule/", managing.schedule, name="schedule"),
    path(f"{_VOTE}unschedule/", managing.unschedule, name="unschedule"),
    path(f"{_VOTE}open/", managing.open_vote, name="open"),
    path(f"{_VOTE}close/", managing.close, name="close"),
    path(f"{_VOTE}invitations/", roll.invitations, name="invitations"),
    path(f"{_VOTE}links/", roll.make_links, name="links"),
    path(f"{_VOTE}paper/", roll.paper_ballot, name="paper"),
    path(f"{_VOTE}proxies/", roll.signed_proxies, name="proxies"),
    path(f"{_VOTE}proxy/", roll.own_proxy, name="proxy"),
    path(f"{_VOTE}proxies/<int:member_id>/ballot/", roll.proxy_ballot, name="proxy-ballot"),
    path(f"{_VOTE}questions/", inquiries.ask, name="ask"),
    path(f"{_VOTE}questions/<int:question_id>/", inquiries.answer, name="answer"),
    path(f"{_VOTE}firmness/", when_signed_in(results.sensitivity), name="firmness"),
    path(f"{_VOTE}receipt/", when_signed_in(results.receipt), name="find-receipt"),
    path(f"{_VOTE}minutes.pdf", when_signed_in(results.minutes), name="minutes"),
    path(f"{_VOTE}record.json", when_signed_in(results.record), name="record"),
    path(f"{_VOTE}adopt/", adoption.adopt, {"of_winner": True}, name="adopt"),
    path(f"{_VOTE}adopt/another/", adoption.adopt, {"of_winner": False}, name="adopt-another"),
    path(f"{_VOTE}confirm/", adoption.confirm, name="confirm"),
    path(f"{_VOTE}signatures/", adoption.signatures, name="signatures"),
    path(f"{_VOTE}reject/", adoption.reject, name="reject"),
]
