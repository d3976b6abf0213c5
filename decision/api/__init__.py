from decision.api import asking, ballots, deciding, results, roll, votes

app_name = "decision-api"
urlpatterns = [
    *votes.urlpatterns,
    *deciding.urlpatterns,
    *ballots.urlpatterns,
    *roll.urlpatterns,
    *asking.urlpatterns,
    *results.urlpatterns,
]
