from django.urls import path

from allocation.billing.delivery import views

app_name = "delivery"
urlpatterns = [
    path("invoices/<int:invoice_id>/pdf/", views.pdf, name="pdf"),
    path("invoices/<int:invoice_id>/send/", views.send_invoice, name="send-invoice"),
    path("billing/<month:month>/invoices.zip", views.archive, name="zip"),
    path("billing/<month:month>/mail/", views.month_page, name="month"),
    path("billing/<month:month>/mail/send/", views.send_month, name="send-month"),
]
