from django.urls import path

from allocation.billing.views import bills, settings

app_name = "billing"
urlpatterns = [
    path("my-bills/", bills.my_bills, name="mine"),
    path("my-bills/details/", settings.my_details, name="my-details"),
    path("my-bills/<month:month>/", bills.my_bill, name="my-bill"),
    path("invoices/<int:invoice_id>/", bills.invoice_page, name="invoice"),
    path("billing/", bills.month_list, name="months"),
    path("billing/settings/", settings.overview, name="settings"),
    path("billing/settings/profile/", settings.profile, name="profile"),
    path("billing/settings/tax/", settings.add_tax_rate, name="tax-add"),
    path(
        "billing/settings/tax/<int:tax_rate_id>/delete/",
        settings.delete_tax_rate,
        name="tax-delete",
    ),
    path("billing/settings/members/<int:member_id>/", settings.details, name="details"),
    path("billing/<month:month>/", bills.month_page, name="month"),
    path("billing/<month:month>/issue/", bills.issue, name="issue"),
    path("billing/<month:month>/bills.csv", bills.bills_csv, name="bills-csv"),
    path("billing/<month:month>/lines.csv", bills.lines_csv, name="lines-csv"),
    path("billing/<month:month>/members/<int:member_id>/", bills.member_bill, name="bill"),
]
