from django.urls import path

from decision.views import running, voting

app_name = "decision"
urlpatterns = [
    path("votes/", voting.vote_list, name="votes"),
    path("votes/new/", running.new_vote, name="new"),
    path("votes/<int:vote_id>/", voting.vote_page, name="vote"),
    path("votes/<int:vote_id>/ballot/", voting.cast, name="cast"),
    path("votes/<int:vote_id>/record.json", voting.record, name="record"),
    path("votes/<int:vote_id>/change/", running.change, name="change"),
    path("votes/<int:vote_id>/discard/", running.discard, name="discard"),
    path("votes/<int:vote_id>/open/", running.open_vote, name="open"),
    path("votes/<int:vote_id>/close/", running.close, name="close"),
    path("votes/<int:vote_id>/adopt/", running.adopt, name="adopt"),
    path("votes/<int:vote_id>/reject/", running.reject, name="reject"),
]
