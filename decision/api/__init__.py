from django.urls import path

from decision.api import views

app_name = "decision-api"
urlpatterns = [
    path("votes/", views.VoteList.as_view(), name="votes"),
    path("votes/<int:vote_id>/", views.VoteDetail.as_view(), name="vote"),
    path("votes/<int:vote_id>/open/", views.OpenVote.as_view(), name="open"),
    path("votes/<int:vote_id>/close/", views.CloseVote.as_view(), name="close"),
    path("votes/<int:vote_id>/adopt/", views.AdoptWinner.as_view(), name="adopt"),
    path("votes/<int:vote_id>/reject/", views.RejectResult.as_view(), name="reject"),
    path("votes/<int:vote_id>/ballot/", views.OwnBallot.as_view(), name="ballot"),
    path("votes/<int:vote_id>/result/", views.VoteResult.as_view(), name="result"),
    path("votes/<int:vote_id>/record/", views.VoteRecord.as_view(), name="record"),
]
