from decision.api import ballots, deciding, results, votes

app_name = "decision-api"
urlpatterns = [
    *votes.urlpatterns,
    *deciding.urlpatterns,
    *ballots.urlpatterns,
    *results.urlpatterns,
]
