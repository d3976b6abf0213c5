from django.urls import path

from allocation.comparison.api import insight, methods, results, sharing
from allocation.comparison.feeder import api as feeder

app_name = "comparison-api"
urlpatterns = [
    path("comparisons/", results.Comparisons.as_view(), name="comparisons"),
    path("comparisons/<int:comparison_id>/", results.ComparisonDetail.as_view(), name="comparison"),
    path(
        "comparisons/<int:comparison_id>/members/",
        results.ComparisonMembers.as_view(),
        name="members",
    ),
    path("methods/", methods.Methods.as_view(), name="methods"),
    path("methods/<slug:key>/", methods.MethodParameters.as_view(), name="method"),
    path("sharing-keys/<month:month>/", sharing.SharingKeys.as_view(), name="sharing"),
    path("coefficients/", sharing.Coefficients.as_view(), name="coefficients"),
    path("grid-costs/<month:month>/", sharing.GridCost.as_view(), name="grid-cost"),
    path("my-costs/", results.MyCosts.as_view(), name="mine"),
    path("my-costs/standing/", insight.MyStanding.as_view(), name="standing"),
    path("my-costs/side-by-side/", insight.MyPair.as_view(), name="side-by-side"),
    path("my-costs/day/<slug:key>/", insight.MyDay.as_view(), name="day"),
    path("my-costs/feeder/", feeder.MyPlace.as_view(), name="my-place"),
    path("feeder-result/", feeder.FeederResult.as_view(), name="feeder"),
    path("everyone/", insight.Everyone.as_view(), name="everyone"),
    path("variants/", methods.Variants.as_view(), name="variants"),
    path("variants/<slug:key>/", methods.Variant.as_view(), name="variant"),
]
