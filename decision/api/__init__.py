from decision.api import asking, ballots, deciding, founding, results, roll, votes

app_name = "decision-api"
urlpatterns = [
    *votes.urlpatterns,
    *deciding.urlpatterns,
    *founding.urlpatterns,
    *ballots.urlpatterns,
    *roll.urlpatterns,
    *asking.urlpatterns,
    *results.urlpatterns,
]
