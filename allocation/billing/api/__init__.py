from django.urls import path

from allocation.billing.api import bills, settings

app_name = "billing-api"
urlpatterns = [
    path("billing/months/", bills.Months.as_view(), name="months"),
    path("billing/months/<month:month>/", bills.MonthReview.as_view(), name="month"),
    path("billing/months/<month:month>/bills/", bills.MonthBills.as_view(), name="bills"),
    path("billing/months/<month:month>/drafts/", bills.MonthDrafts.as_view(), name="drafts"),
    path("billing/months/<month:month>/issue/", bills.IssueMonth.as_view(), name="issue"),
    path("billing/profile/", settings.Profile.as_view(), name="profile"),
    path("billing/tax-rates/", settings.TaxRates.as_view(), name="tax-rates"),
    path("billing/tax-rates/<int:tax_rate_id>/", settings.OneTaxRate.as_view(), name="tax-rate"),
    path("billing/members/<int:member_id>/", settings.Details.as_view(), name="details"),
    path("invoices/", bills.Invoices.as_view(), name="invoices"),
    path("invoices/<int:invoice_id>/", bills.InvoiceDetail.as_view(), name="invoice"),
    path("my-bills/", bills.MyBills.as_view(), name="mine"),
    path("my-bills/details/", settings.MyDetails.as_view(), name="my-details"),
]
