from django.urls import URLPattern

app_name = "decision-api"
urlpatterns: list[URLPattern] = []
