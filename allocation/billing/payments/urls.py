from django.urls import path

from allocation.billing.payments.views import accounts, bank, batches

app_name = "payments"
urlpatterns = [
    path("payments/", accounts.overview, name="overview"),
    path("payments/members/<int:member_id>/", accounts.account, name="account"),
    path("payments/members/<int:member_id>/record/", accounts.record, name="record"),
    path("payments/members/<int:member_id>/unblock/", accounts.unblock, name="unblock"),
    path("payments/<int:payment_id>/reverse/", accounts.undo, name="reverse"),
    path("payments/bookkeeping/", accounts.bookkeeping, name="export"),
    path("payments/bank/", bank.entries, name="bank"),
    path("payments/bank/<int:entry_id>/", bank.assign, name="assign"),
    path("payments/bank/<int:entry_id>/ignore/", bank.ignore, name="ignore"),
    path("payments/sepa/", batches.listing, name="batches"),
    path("payments/sepa/collect/", batches.prepare, {"kind": "debit"}, name="collect"),
    path("payments/sepa/pay-out/", batches.prepare, {"kind": "transfer"}, name="pay-out"),
    path("payments/sepa/<int:batch_id>/", batches.detail, name="batch"),
    path("payments/sepa/<int:batch_id>/file/", batches.file, name="batch-file"),
    path("payments/sepa/<int:batch_id>/settle/", batches.settle, name="batch-settle"),
    path("payments/sepa/<int:batch_id>/cancel/", batches.cancel, name="batch-cancel"),
]
