from django.urls import path

from allocation.billing.payments import views

app_name = "payments"
urlpatterns = [
    path("payments/", views.overview, name="overview"),
    path("payments/members/<int:member_id>/", views.account, name="account"),
    path("payments/members/<int:member_id>/record/", views.record, name="record"),
    path("payments/members/<int:member_id>/unblock/", views.unblock, name="unblock"),
    path("payments/<int:payment_id>/reverse/", views.undo, name="reverse"),
    path("payments/bookkeeping/", views.bookkeeping, name="export"),
    path("payments/bank/", views.entries, name="bank"),
    path("payments/bank/<int:entry_id>/", views.assign, name="assign"),
    path("payments/bank/<int:entry_id>/ignore/", views.ignore, name="ignore"),
    path("payments/sepa/", views.batch_list, name="batches"),
    path("payments/sepa/collect/", views.new_batch, {"kind": "debit"}, name="collect"),
    path("payments/sepa/pay-out/", views.new_batch, {"kind": "transfer"}, name="pay-out"),
    path("payments/sepa/<int:batch_id>/", views.batch_page, name="batch"),
    path("payments/sepa/<int:batch_id>/file/", views.batch_xml, name="batch-file"),
    path("payments/sepa/<int:batch_id>/settle/", views.settle, name="batch-settle"),
    path("payments/sepa/<int:batch_id>/cancel/", views.cancel, name="batch-cancel"),
]
