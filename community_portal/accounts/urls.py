from django.contrib.auth.views import LogoutView
from django.urls import path

from community_portal.accounts import api, sign_in_views, views

_MEMBERS_ADDRESS = "<slug:slug>/members/<int:member_id>/new-email/"

app_name = "accounts"
urlpatterns = [
    path("sign-in/", sign_in_views.SignIn.as_view(), name="sign-in"),
    path("sign-in/code/", sign_in_views.code_page, name="code"),
    path("forgotten-password/", sign_in_views.forgotten_page, name="forgotten"),
    path("new-password/<slug:token>/", sign_in_views.reset_page, name="reset"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("set-up/<slug:token>/", views.set_up_site, name="first-run"),
    path("join/<slug:token>/", sign_in_views.invitation_page, name="invitation"),
    path("account/", views.account, name="account"),
    path("account/password/", views.change_password, name="password"),
    path("account/address/", views.own_address_page, name="address"),
    path("account/address/withdraw/", views.withdraw_address, name="address-withdraw"),
    path("new-address/<slug:token>/", views.confirm_page, name="address-confirm"),
    path(f"c/{_MEMBERS_ADDRESS}", views.member_address_page, name="member-address"),
    path("account/two-step/", views.two_step_page, name="two-step"),
    path("account/tokens/new/", views.new_token, name="token-add"),
    path("account/tokens/<int:token_id>/revoke/", views.revoke_token, name="token-revoke"),
    path("new-community/", views.new_community, name="new-community"),
    path("api/v1/communities/", api.CommunityList.as_view(), name="api-communities"),
    path(
        f"api/v1/communities/{_MEMBERS_ADDRESS}",
        api.MemberAddress.as_view(),
        name="api-member-address",
    ),
]
