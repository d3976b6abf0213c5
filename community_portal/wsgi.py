from django.core.handlers.wsgi import WSGIHandler

from community_portal.startup import start_django

start_django()
application = WSGIHandler()
