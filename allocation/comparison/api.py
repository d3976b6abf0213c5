from django.urls import URLPattern

app_name = "comparison-api"
urlpatterns: list[URLPattern] = []
