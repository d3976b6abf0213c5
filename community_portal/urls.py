import gc

from django.urls import URLPattern, URLResolver, include, path, re_path, register_converter

from allocation.toolkit.api import no_such_route
from allocation.toolkit.views import MonthConverter
from community_portal import health, home, language_choice, security
from community_portal.api_docs import docs_page, schema_file
from community_portal.audit_log import views as audit_log
from community_portal.loading import load_page
from community_portal.submissions.replay import already_sent

register_converter(MonthConverter, "month")

_community_pages: list[URLPattern | URLResolver] = [
    path("", home.community_home, name="community-home"),
    path("log/", audit_log.log_page, name="audit-log"),
    path("log.csv", audit_log.log_csv, name="audit-log-csv"),
    path("", include("allocation.community.urls")),
    path("", include("allocation.metering.urls")),
    path("", include("allocation.metering.quality.views")),
    path("", include("allocation.network.urls")),
    path("", include("allocation.comparison.urls")),
    path("", include("allocation.comparison.whatif.urls")),
    path("", include("allocation.billing.urls")),
    path("", include("allocation.billing.delivery.urls")),
    path("", include("allocation.billing.payments.urls")),
    path("", include("decision.urls")),
    path("", include("community_portal.privacy.urls")),
]
_community_api: list[URLPattern | URLResolver] = [
    path("log/", audit_log.LogAPI.as_view(), name="audit-log-api"),
    path("", include("allocation.community.api.urls")),
    path("", include("allocation.metering.api")),
    path("", include("allocation.metering.quality.api")),
    path("", include("allocation.network.api")),
    path("", include("allocation.comparison.api")),
    path("", include("allocation.comparison.whatif.api")),
    path("", include("allocation.billing.api")),
    path("", include("allocation.billing.delivery.api")),
    path("", include("allocation.billing.payments.api")),
    path("", include("decision.api")),
    path("", include("community_portal.privacy.api")),
]

urlpatterns = [
    path("", home.site_home, name="home"),
    path("", include("community_portal.accounts.urls")),
    path("language/", language_choice.switch, name="language"),
    path("already-sent/", already_sent, name="already-sent"),
    path("health/", health.health_page, name="health"),
    path("load-community/", load_page, name="load-community"),
    path("c/<slug:slug>/", include(_community_pages)),
    path("api/v1/docs/", docs_page, name="api-docs"),
    path("api/v1/schema/", schema_file, name="api-schema"),
    path("api/v1/communities/<slug:slug>/", include(_community_api)),
    re_path("^api/v1/", no_such_route, name="api-no-such-route"),
    path(security.PLOTLY_PATH, security.plotly_script, name="plotly-script"),
]

# Every view is loaded by now. Searching them all for garbage would hold up a page now and then.
gc.freeze()
