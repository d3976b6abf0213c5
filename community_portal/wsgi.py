from django.core.handlers.wsgi import WSGIHandler

from community_portal.environment import start_django

start_django()
application = WSGIHandler()
