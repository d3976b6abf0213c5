from django.urls import URLPattern

app_name = "metering-api"
urlpatterns: list[URLPattern] = []
