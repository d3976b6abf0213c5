import os

from celery import Celery

# For `celery -A community_portal worker`, which starts here.
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "community_portal.settings")

app = Celery("community_portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
# The web server's threads would otherwise each fall back to an unconfigured app.
app.set_default()
