from decision.api import ballots, results, votes

app_name = "decision-api"
urlpatterns = [*votes.urlpatterns, *ballots.urlpatterns, *results.urlpatterns]
