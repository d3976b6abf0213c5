from django.urls import path

from decision.views import asking, deciding, founding, link, results, roll, running, voting

_VOTE = "votes/<int:vote_id>/"
_LINK = "ballot/<slug:token>/"

app_name = "decision"
urlpatterns = [
    path("votes/", voting.vote_list, name="votes"),
    path("votes/new/", running.new_vote, name="new"),
    path("votes/founding-decision/", founding.founding_decision, name="founding"),
    path("votes/review/dismiss/", deciding.dismiss_review, name="dismiss-review"),
    path(_LINK, link.link_page, name="link"),
    path(f"{_LINK}confirm/", link.confirm, name="link-confirm"),
    path(f"{_LINK}firmness/", link.firmness, name="link-firmness"),
    path(f"{_LINK}receipt/", link.receipt, name="link-find-receipt"),
    path(f"{_LINK}minutes.pdf", link.minutes, name="link-minutes"),
    path(f"{_LINK}record.json", link.record, name="link-record"),
    path(_VOTE, voting.vote_page, name="vote"),
    path(f"{_VOTE}ballot/", voting.cast, name="cast"),
    path(f"{_VOTE}ballot/receipt/", voting.mail_own_receipt, name="mail-receipt"),
    path(f"{_VOTE}change/", running.change, name="change"),
    path(f"{_VOTE}discard/", running.discard, name="discard"),
    path(f"{_VOTE}schedule/", running.schedule, name="schedule"),
    path(f"{_VOTE}unschedule/", running.unschedule, name="unschedule"),
    path(f"{_VOTE}open/", running.open_vote, name="open"),
    path(f"{_VOTE}close/", running.close, name="close"),
    path(f"{_VOTE}invitations/", roll.invitations, name="invitations"),
    path(f"{_VOTE}links/", roll.make_links, name="links"),
    path(f"{_VOTE}paper/", roll.paper_ballot, name="paper"),
    path(f"{_VOTE}proxies/", roll.signed_proxies, name="proxies"),
    path(f"{_VOTE}proxy/", roll.own_proxy, name="proxy"),
    path(f"{_VOTE}proxies/<int:member_id>/ballot/", roll.proxy_ballot, name="proxy-ballot"),
    path(f"{_VOTE}questions/", asking.ask, name="ask"),
    path(f"{_VOTE}questions/<int:question_id>/", asking.answer, name="answer"),
    path(f"{_VOTE}firmness/", results.firmness, name="firmness"),
    path(f"{_VOTE}receipt/", results.receipt, name="find-receipt"),
    path(f"{_VOTE}minutes.pdf", results.minutes, name="minutes"),
    path(f"{_VOTE}record.json", results.record, name="record"),
    path(f"{_VOTE}adopt/", deciding.adopt, {"of_winner": True}, name="adopt"),
    path(f"{_VOTE}adopt/another/", deciding.adopt, {"of_winner": False}, name="adopt-another"),
    path(f"{_VOTE}confirm/", deciding.confirm, name="confirm"),
    path(f"{_VOTE}signatures/", deciding.signatures, name="signatures"),
    path(f"{_VOTE}reject/", deciding.reject, name="reject"),
]
