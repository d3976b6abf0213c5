"""The site adds the set-up routes of the higher floors to these, as `community-api`."""

from django.urls import path

from allocation.community.api import communities, members, prices, shares

urlpatterns = [
    path("my-roles/", communities.OwnRoles.as_view(), name="my-roles"),
    path("jobs/<int:job_id>/", communities.JobDetail.as_view(), name="job"),
    path("members/", members.Members.collection(), name="members"),
    path("members/<int:member_id>/", members.Members.item(), name="member"),
    path(
        "members/<int:member_id>/invitation/",
        members.MemberInvitation.as_view(),
        name="member-invitation",
    ),
    path("members/<int:member_id>/claim/", members.MemberClaim.as_view(), name="member-claim"),
    path("claims/", members.ClaimList.as_view(), name="claims"),
    path("claims/<int:claim_id>/", members.ClaimDetail.as_view(), name="claim"),
    path("shares/", shares.Shares.as_view(), name="shares"),
    path("shares/sales/", shares.ShareSales.as_view(), name="share-sales"),
    path("shares/sales/<int:sale_id>/", shares.ShareSaleDetail.as_view(), name="share-sale"),
    path("arrangement/", communities.Arrangement.as_view(), name="arrangement"),
    path("supplier-invoices/", communities.SupplierInvoiceList.as_view(), name="supplier-invoices"),
    path(
        "supplier-invoices/<month:month>/",
        communities.SupplierInvoiceDetail.as_view(),
        name="supplier-invoice",
    ),
    path("prices/", prices.Prices.collection(), name="prices"),
    path("prices/<int:price_id>/", prices.Prices.item(), name="price"),
    path("costs/", prices.Costs.collection(), name="costs"),
    path("costs/<int:cost_id>/", prices.Costs.item(), name="cost"),
]
