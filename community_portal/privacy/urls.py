from django.urls import path

from community_portal.privacy import views

app_name = "privacy"
urlpatterns = [
    path("my-data.zip", views.own_data, name="own-data"),
    path("former-members/", views.former_members, name="former-members"),
    path("former-members/<int:member_id>/anonymise/", views.anonymise, name="anonymise"),
]
