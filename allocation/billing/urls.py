from django.urls import include, path

from allocation.billing import views
from allocation.billing.delivery import views as delivery
from allocation.billing.payments import views as payments

_BILLING = [
    path("my-bills/", views.my_bills, name="mine"),
    path("my-bills/details/", views.my_details, name="my-details"),
    path("my-bills/<month:month>/", views.my_bill, name="my-bill"),
    path("invoices/<int:invoice_id>/", views.invoice_page, name="invoice"),
    path("billing/", views.month_list, name="months"),
    path("billing/settings/", views.settings_page, name="settings"),
    path("billing/settings/profile/", views.profile, name="profile"),
    path("billing/settings/tax/", views.add_tax_rate, name="tax-add"),
    path(
        "billing/settings/tax/<int:tax_rate_id>/delete/",
        views.delete_tax_rate,
        name="tax-delete",
    ),
    path("billing/settings/members/<int:member_id>/", views.details, name="details"),
    path("billing/<month:month>/", views.month_page, name="month"),
    path("billing/<month:month>/issue/", views.issue, name="issue"),
    path("billing/<month:month>/bills.csv", views.bills_csv, name="bills-csv"),
    path("billing/<month:month>/lines.csv", views.lines_csv, name="lines-csv"),
    path("billing/<month:month>/members/<int:member_id>/", views.member_bill, name="bill"),
]
_DELIVERY = [
    path("invoices/<int:invoice_id>/pdf/", delivery.pdf, name="pdf"),
    path("invoices/<int:invoice_id>/send/", delivery.send_invoice, name="send-invoice"),
    path("billing/<month:month>/invoices.zip", delivery.archive, name="zip"),
    path("billing/<month:month>/mail/", delivery.month_page, name="month"),
    path("billing/<month:month>/mail/send/", delivery.send_month, name="send-month"),
]
_PAYMENTS = [
    path("payments/", payments.overview, name="overview"),
    path("payments/members/<int:member_id>/", payments.account, name="account"),
    path("payments/members/<int:member_id>/record/", payments.record, name="record"),
    path("payments/members/<int:member_id>/unblock/", payments.unblock, name="unblock"),
    path("payments/<int:payment_id>/reverse/", payments.undo, name="reverse"),
    path("payments/bookkeeping/", payments.bookkeeping, name="export"),
    path("payments/bank/", payments.entries, name="bank"),
    path("payments/bank/<int:entry_id>/", payments.assign, name="assign"),
    path("payments/bank/<int:entry_id>/ignore/", payments.ignore, name="ignore"),
    path("payments/sepa/", payments.batch_list, name="batches"),
    path("payments/sepa/collect/", payments.new_batch, {"kind": "debit"}, name="collect"),
    path("payments/sepa/pay-out/", payments.new_batch, {"kind": "transfer"}, name="pay-out"),
    path("payments/sepa/<int:batch_id>/", payments.batch_page, name="batch"),
    path("payments/sepa/<int:batch_id>/file/", payments.batch_xml, name="batch-file"),
    path("payments/sepa/<int:batch_id>/settle/", payments.settle, name="batch-settle"),
    path("payments/sepa/<int:batch_id>/cancel/", payments.cancel, name="batch-cancel"),
]

urlpatterns = [
    path("", include((_BILLING, "billing"))),
    path("", include((_DELIVERY, "delivery"))),
    path("", include((_PAYMENTS, "payments"))),
]
