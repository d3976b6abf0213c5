from django.urls import path

from allocation.comparison.api import comparisons, my_costs
from allocation.comparison.energy import api
from allocation.comparison.network import api as feeder

app_name = "comparison-api"
urlpatterns = [
    path("comparisons/", comparisons.Comparisons.as_view(), name="comparisons"),
    path(
        "comparisons/<int:comparison_id>/",
        comparisons.ComparisonDetail.as_view(),
        name="comparison",
    ),
    path(
        "comparisons/<int:comparison_id>/members/",
        comparisons.ComparisonMembers.as_view(),
        name="members",
    ),
    path("methods/", comparisons.Methods.as_view(), name="methods"),
    path("methods/<slug:key>/", comparisons.MethodParameters.as_view(), name="method"),
    path("sharing-keys/<month:month>/", api.SharingKeys.as_view(), name="sharing"),
    path("coefficients/", api.Coefficients.as_view(), name="coefficients"),
    path("grid-costs/<month:month>/", api.GridCost.as_view(), name="grid-cost"),
    path("my-costs/", comparisons.MyCosts.as_view(), name="mine"),
    path("my-costs/standing/", my_costs.MyBillImpacts.as_view(), name="standing"),
    path("my-costs/side-by-side/", my_costs.MyPair.as_view(), name="side-by-side"),
    path("my-costs/day/<slug:key>/", my_costs.MyDay.as_view(), name="day"),
    path("my-costs/feeder/", feeder.MyPlace.as_view(), name="my-place"),
    path("feeder-result/", feeder.FeederResult.as_view(), name="feeder"),
    path("everyone/", my_costs.Everyone.as_view(), name="everyone"),
    path("variants/", comparisons.Variants.as_view(), name="variants"),
    path("variants/<slug:key>/", comparisons.Variant.as_view(), name="variant"),
]
