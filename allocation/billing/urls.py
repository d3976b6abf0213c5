from django.urls import path

from allocation.billing import views

app_name = "billing"
urlpatterns = [
    path("my-bills/", views.my_bills, name="mine"),
    path("my-bills/<month:month>/", views.my_bill, name="my-bill"),
    path("billing/", views.months, name="months"),
    path("billing/<month:month>/", views.month_page, name="month"),
    path("billing/<month:month>/bills.csv", views.bills_csv, name="bills-csv"),
    path("billing/<month:month>/lines.csv", views.lines_csv, name="lines-csv"),
    path("billing/<month:month>/members/<int:member_id>/", views.member_bill, name="bill"),
]
