"""Safe defaults that need no configuration. docs/running.md lists the environment variables."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext

from community_portal import environment
from community_portal.environment import DEMO_MARKER, data_dir, stored_secret

# Lets annotations subscript Django's generic classes.
django_stubs_ext.monkeypatch()

_PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel carries templates and static files inside the package, a checkout beside it.
ASSETS_DIR = _PACKAGE_DIR if (_PACKAGE_DIR / "templates").is_dir() else _PACKAGE_DIR.parent
DATA_DIR = data_dir()

DEBUG = environment.flag("PORTAL_DEBUG", default=False)
SECRET_KEY = environment.text("PORTAL_SECRET_KEY") or stored_secret(DATA_DIR)
OLD_SECRET_KEY = environment.text("PORTAL_OLD_SECRET_KEY")
IS_DEMO = (DATA_DIR / DEMO_MARKER).exists()

SITE_URL = environment.site_url()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", urlsplit(SITE_URL).hostname]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SITE_URL.startswith("https://")
SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
SECURE_REDIRECT_EXEMPT = [r"^health/"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if SECURE_SSL_REDIRECT else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = environment.flag(
    "PORTAL_HSTS_SUBDOMAINS", default=True
)
PROXY_COUNT = environment.count("PORTAL_PROXIES", default=0)
# Cookies ignore the port: keep the demo from signing people out of a real site beside it.
SESSION_COOKIE_NAME = "portal_demo_session" if IS_DEMO else "portal_session"

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "drf_spectacular",
    "rest_framework",
    "allocation.community",
    "allocation.metering",
    "allocation.network",
    "allocation.comparison",
    "allocation.comparison.whatif",
    "allocation.billing",
    "allocation.billing.delivery",
    "allocation.billing.payments",
    "decision",
    "community_portal",
    "community_portal.accounts",
    "community_portal.submissions",
]

MIDDLEWARE = [
    "community_portal.hosting.security.behind_proxy",
    "community_portal.hosting.security.content_security_policy",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "community_portal.submissions.replay.carry_out_once",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "community_portal.pages.language_choice.in_readers_language",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]

ROOT_URLCONF = "community_portal.urls"
FORM_RENDERER = "allocation.toolkit.forms.FormRenderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "allocation.community.templatetags.portal"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "community_portal.pages.navigation.page_frame",
            ],
        },
    }
]

# A year of daily files in one upload, and a form with a row for each of 1,000 meters.
DATA_UPLOAD_MAX_NUMBER_FILES = 800
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
# A list's preview carries its file, of up to 2 MB, as text.
DATA_UPLOAD_MAX_MEMORY_SIZE = 4 * 1024**2

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
# Served straight from the installed packages, so that there is no collect step.
WHITENOISE_USE_FINDERS = True

_SQLITE = {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "portal.sqlite3"}
DATABASES: dict[str, dict[str, Any]] = {"default": environment.database() or _SQLITE}
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        # Readings and kept files are blobs, which larger pages write with far fewer calls.
        "init_command": "PRAGMA page_size=16384; PRAGMA journal_mode=WAL;",
        # A transaction takes the write lock at once, so that writers queue instead of failing.
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = environment.text("REDIS_URL")
CELERY_BROKER_URL = REDIS_URL or f"sqla+sqlite:///{DATA_DIR / 'queue.sqlite3'}"
CELERY_TASK_DEFAULT_QUEUE = environment.text("PORTAL_QUEUE", default="community-portal")
CELERY_TASK_IGNORE_RESULT = True
# A message that cannot be sent now is sent by the scheduler later; a page must not wait for it.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
JOB_STALE_AFTER_S = environment.seconds("PORTAL_JOB_STALE_SECONDS", default=60)

AUTH_USER_MODEL = "community.User"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
PASSWORD_RESET_TIMEOUT = 3600
LOGIN_URL = LOGOUT_REDIRECT_URL = "accounts:sign-in"
LOGIN_REDIRECT_URL = "home"

_MAIL_SERVER = environment.mail_server()
MAIL_IS_SET_UP = _MAIL_SERVER is not None
if _MAIL_SERVER:
    vars().update(_MAIL_SERVER)
else:
    EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = environment.text("PORTAL_MAIL_FROM", f"portal@{urlsplit(SITE_URL).hostname}")

LANGUAGE_CODE = "en-gb"
# Each under its own name, so that people find theirs on a page that they cannot read.
LANGUAGES = [("en-gb", "English"), ("de", "Deutsch"), ("fr", "Français"), ("es", "Español")]
FORMAT_MODULE_PATH = "community_portal.pages.date_formats"
LANGUAGE_COOKIE_NAME = "portal_language"
# Compiled at start-up from community_portal/locale.
LOCALE_PATHS = [DATA_DIR / "locale"]
TIME_ZONE = "UTC"
USE_TZ = True

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["community_portal.accounts.tokens.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
    "DEFAULT_SCHEMA_CLASS": "community_portal.pages.api_docs.PortalSchema",
    "EXCEPTION_HANDLER": "allocation.toolkit.api.handle_exception",
    "PAGE_SIZE": 100,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Community Portal API",
    "VERSION": "1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SCHEMA_PATH_PREFIX": r"/api/v1(/communities/\{slug\})?",
    # Inline choices, so that two fields called `state` do not fight over one name.
    "POSTPROCESSING_HOOKS": [],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
