from celery import Celery

app = Celery("community_portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
# The web server's threads would otherwise each fall back to an unconfigured app.
app.set_default()
