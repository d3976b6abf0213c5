from django.urls import path

from decision import ballot_urls, result_urls
from decision.views import deciding, founding, running, voting

app_name = "decision"
urlpatterns = [
    path("votes/", voting.vote_list, name="votes"),
    path("votes/new/", running.new_vote, name="new"),
    path("votes/founding-decision/", founding.founding_decision, name="founding"),
    path("votes/<int:vote_id>/", voting.vote_page, name="vote"),
    path("votes/<int:vote_id>/ballot/", voting.cast, name="cast"),
    path("votes/<int:vote_id>/record.json", voting.record, name="record"),
    path("votes/<int:vote_id>/change/", running.change, name="change"),
    path("votes/<int:vote_id>/discard/", running.discard, name="discard"),
    path("votes/<int:vote_id>/schedule/", running.schedule, name="schedule"),
    path("votes/<int:vote_id>/unschedule/", running.unschedule, name="unschedule"),
    path("votes/<int:vote_id>/open/", running.open_vote, name="open"),
    path("votes/<int:vote_id>/close/", running.close, name="close"),
    path("votes/<int:vote_id>/adopt/", deciding.adopt, {"of_winner": True}, name="adopt"),
    path(
        "votes/<int:vote_id>/adopt/another/",
        deciding.adopt,
        {"of_winner": False},
        name="adopt-another",
    ),
    path("votes/<int:vote_id>/confirm/", deciding.confirm, name="confirm"),
    path("votes/<int:vote_id>/signatures/", deciding.signatures, name="signatures"),
    path("votes/review/dismiss/", deciding.dismiss_review, name="dismiss-review"),
    path("votes/<int:vote_id>/reject/", deciding.reject, name="reject"),
    *ballot_urls.urlpatterns,
    *result_urls.urlpatterns,
]
