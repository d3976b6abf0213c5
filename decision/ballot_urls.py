from django.urls import path

from decision.views import asking, link, roll, voting

_VOTE = "votes/<int:vote_id>/"

urlpatterns = [
    path("ballot/<slug:token>/", link.link_page, name="link"),
    path(f"{_VOTE}ballot/receipt/", voting.mail_own_receipt, name="mail-receipt"),
    path(f"{_VOTE}invitations/", roll.invitations, name="invitations"),
    path(f"{_VOTE}links/", roll.make_links, name="links"),
    path(f"{_VOTE}paper/", roll.paper_ballot, name="paper"),
    path(f"{_VOTE}proxies/", roll.signed_proxies, name="proxies"),
    path(f"{_VOTE}proxy/", roll.own_proxy, name="proxy"),
    path(f"{_VOTE}proxies/<int:member_id>/ballot/", roll.proxy_ballot, name="proxy-ballot"),
    path(f"{_VOTE}questions/", asking.ask, name="ask"),
    path(f"{_VOTE}questions/<int:question_id>/", asking.answer, name="answer"),
]
