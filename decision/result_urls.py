from django.urls import path

from decision.views import results

urlpatterns = [
    path("votes/<int:vote_id>/firmness/", results.firmness, name="firmness"),
    path("votes/<int:vote_id>/receipt/", results.receipt, name="find-receipt"),
    path("votes/<int:vote_id>/minutes.pdf", results.minutes, name="minutes"),
]
