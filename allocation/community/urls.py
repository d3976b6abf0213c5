"""The site joins these with the other set-up routes, as `community` and `community-api`."""

from django.urls import path

from allocation.community.api import communities as communities_api
from allocation.community.api import members as members_api
from allocation.community.api import prices as prices_api
from allocation.community.api import shares as shares_api
from allocation.community.views import base, costs, members, prices, roles, shares

set_up_pages = [
    path("jobs/<int:job_id>/", base.job_progress, name="job"),
    path("members/", members.member_list, name="members"),
    path("members/new/", members.add, name="member-add"),
    path("members/names/", members.member_names, name="member-names"),
    path("members/invite/", roles.invite_everyone, name="invitations"),
    path("members/<int:member_id>/", members.edit, name="member"),
    path("members/<int:member_id>/remove/", members.remove, name="member-remove"),
    path("members/<int:member_id>/invite/", roles.invite_one, name="member-invite"),
    path("members/<int:member_id>/this-is-me/", members.link_self, name="member-link-self"),
    path("shares/", shares.share_list, name="shares"),
    path("shares/sell/", shares.sell, name="share-sale"),
    path("shares/sales/<int:sale_id>/remove/", shares.remove_sale, name="share-sale-remove"),
    path("shares/shares.csv", shares.download, name="share-download"),
    path("prices/", prices.overview, name="prices"),
    path("prices/new/", prices.add, name="price-add"),
    path("prices/<int:price_id>/", prices.edit, name="price"),
    path("prices/<int:price_id>/remove/", prices.remove, name="price-remove"),
    path("prices/<int:price_id>/bands/new/", prices.edit_band, name="band-add"),
    path("prices/<int:price_id>/bands/<int:band_id>/", prices.edit_band, name="band"),
    path(
        "prices/<int:price_id>/bands/<int:band_id>/remove/", prices.remove_band, name="band-remove"
    ),
    path("prices/costs/new/", costs.add, name="cost-add"),
    path("prices/costs/<int:cost_id>/", costs.edit, name="cost"),
    path("prices/costs/<int:cost_id>/remove/", costs.remove, name="cost-remove"),
    path("roles/<int:appointment_id>/withdraw/", roles.withdraw, name="role-withdraw"),
    path(
        "roles/invitations/<int:invitation_id>/withdraw/",
        roles.withdraw_invitation,
        name="invitation-withdraw",
    ),
    path("roles/claims/<int:claim_id>/", roles.answer_claim, name="claim"),
    path("roles/members/<int:member_id>/unlink/", roles.unlink, name="member-unlink"),
]
set_up_api = [
    path("my-roles/", communities_api.OwnRoles.as_view(), name="my-roles"),
    path("jobs/<int:job_id>/", communities_api.JobDetail.as_view(), name="job"),
    path("members/", members_api.Members.collection(), name="members"),
    path("members/<int:member_id>/", members_api.Members.item(), name="member"),
    path(
        "members/<int:member_id>/invitation/",
        members_api.MemberInvitation.as_view(),
        name="member-invitation",
    ),
    path("members/<int:member_id>/claim/", members_api.MemberClaim.as_view(), name="member-claim"),
    path("claims/", members_api.ClaimList.as_view(), name="claims"),
    path("claims/<int:claim_id>/", members_api.ClaimDetail.as_view(), name="claim"),
    path("shares/", shares_api.Shares.as_view(), name="shares"),
    path("shares/sales/", shares_api.ShareSales.as_view(), name="share-sales"),
    path("shares/sales/<int:sale_id>/", shares_api.ShareSaleDetail.as_view(), name="share-sale"),
    path("arrangement/", communities_api.Arrangement.as_view(), name="arrangement"),
    path(
        "supplier-invoices/",
        communities_api.SupplierInvoiceList.as_view(),
        name="supplier-invoices",
    ),
    path(
        "supplier-invoices/<month:month>/",
        communities_api.SupplierInvoiceDetail.as_view(),
        name="supplier-invoice",
    ),
    path("prices/", prices_api.Prices.collection(), name="prices"),
    path("prices/<int:price_id>/", prices_api.Prices.item(), name="price"),
    path("costs/", prices_api.Costs.collection(), name="costs"),
    path("costs/<int:cost_id>/", prices_api.Costs.item(), name="cost"),
]
