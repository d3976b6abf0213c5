"""The routes of the site's own pages, and where those of each app begin."""

import gc

from django.contrib.auth.views import LogoutView
from django.urls import URLPattern, URLResolver, include, path, re_path, register_converter

from allocation.toolkit.api import no_such_route
from allocation.toolkit.views import MonthConverter
from community_portal.accounts import api as account_api
from community_portal.accounts import sign_in_views
from community_portal.accounts import views as account_views
from community_portal.hosting import health, security
from community_portal.pages import home, language_choice
from community_portal.pages.api_docs import docs_page, schema_file
from community_portal.pages.audit_log import views as audit_log
from community_portal.privacy import views as privacy
from community_portal.set_up.loading import load_page
from community_portal.submissions.replay import already_sent

register_converter(MonthConverter, "month")

_accounts = [
    path("sign-in/", sign_in_views.SignIn.as_view(), name="sign-in"),
    path("sign-in/code/", sign_in_views.code_page, name="code"),
    path("forgotten-password/", sign_in_views.forgotten_page, name="forgotten"),
    path("new-password/<slug:token>/", sign_in_views.reset_page, name="reset"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("set-up/<slug:token>/", account_views.set_up_site, name="first-run"),
    path("join/<slug:token>/", sign_in_views.invitation_page, name="invitation"),
    path("account/", account_views.account, name="account"),
    path("account/password/", account_views.change_password, name="password"),
    path("account/address/", account_views.own_address_page, name="address"),
    path("account/address/withdraw/", account_views.withdraw_address, name="address-withdraw"),
    path("new-address/<slug:token>/", account_views.confirm_page, name="address-confirm"),
    path(
        "c/<slug:slug>/members/<int:member_id>/new-email/",
        account_views.member_address_page,
        name="member-address",
    ),
    path("account/two-step/", account_views.two_step_page, name="two-step"),
    path("account/tokens/new/", account_views.new_token, name="token-add"),
    path("account/tokens/<int:token_id>/revoke/", account_views.revoke_token, name="token-revoke"),
    path("new-community/", account_views.new_community, name="new-community"),
    path("api/v1/communities/", account_api.CommunityList.as_view(), name="api-communities"),
    path(
        "api/v1/communities/<slug:slug>/members/<int:member_id>/new-email/",
        account_api.MemberAddress.as_view(),
        name="api-member-address",
    ),
]
_privacy_pages = [
    path("my-data.zip", privacy.own_data, name="own-data"),
    path("former-members/", privacy.former_members, name="former-members"),
    path("former-members/<int:member_id>/anonymise/", privacy.anonymise, name="anonymise"),
]
_privacy_api = [
    path("my-data/", privacy.OwnData.as_view(), name="own-data"),
    path("members/<int:member_id>/anonymise/", privacy.Anonymise.as_view(), name="anonymise"),
]
_community_pages: list[URLPattern | URLResolver] = [
    path("", home.community_home, name="community-home"),
    path("log/", audit_log.log_page, name="audit-log"),
    path("log.csv", audit_log.log_csv, name="audit-log-csv"),
    path("", include("community_portal.set_up.views")),
    path("", include("allocation.metering.urls")),
    path("", include("allocation.metering.quality.views")),
    path("", include("allocation.network.urls")),
    path("", include("allocation.comparison.urls")),
    path("", include("allocation.comparison.whatif.urls")),
    path("", include("allocation.billing.urls")),
    path("", include("decision.urls")),
    path("", include((_privacy_pages, "privacy"))),
]
_community_api: list[URLPattern | URLResolver] = [
    path("log/", audit_log.LogAPI.as_view(), name="audit-log-api"),
    path("", include("community_portal.set_up.api")),
    path("", include("allocation.metering.api")),
    path("", include("allocation.metering.quality.api")),
    path("", include("allocation.network.api")),
    path("", include("allocation.comparison.api")),
    path("", include("allocation.comparison.whatif.api")),
    path("", include("allocation.billing.api")),
    path("", include("allocation.billing.delivery.api")),
    path("", include("allocation.billing.payments.api")),
    path("", include("decision.api")),
    path("", include((_privacy_api, "privacy-api"))),
]

urlpatterns = [
    path("", home.site_home, name="home"),
    path("", include((_accounts, "accounts"))),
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
