"""The site adds the set-up pages of the higher floors to these, as `community`."""

from django.urls import path

from allocation.community.views import costs, members, prices, roles, settings, shares

urlpatterns = [
    path("jobs/<int:job_id>/", settings.progress, name="job"),
    path("settings/arrangement/", settings.arrangement, name="arrangement"),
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
