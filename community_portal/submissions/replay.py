"""Middleware that carries a POST out once, however often it arrives.

Django masks its CSRF token afresh for each page, so the token and the content together tell a
repeated request from a new one. A program says the same with an `Idempotency-Key` header.
"""

import base64
import hashlib
import json
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from cryptography.fernet import Fernet
from django.conf import settings
from django.db import connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import ResponseHeaders
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.views.decorators.http import require_safe

from allocation.toolkit.views import own_address
from community_portal.hosting.security import Handler
from community_portal.submissions.models import Submission

KEPT_FOR = timedelta(days=1)
# Sooner than this it is a double click, and needs no explanation.
SAME_PRESS = timedelta(seconds=10)
WAIT_S = 30
_POLL_S = 0.1


def carry_out_once(respond: Handler) -> Handler:
    """Stands outside the session and the CSRF check: signing in changes the cookies of both."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "POST" or (secret := _secret_of(request)) is None:
            return respond(request)
        cipher = Fernet(base64.urlsafe_b64encode(secret))
        sender_hash = _sender_hash(request, request.COOKIES)
        Submission.objects.filter(updated_at__lt=timezone.now() - KEPT_FOR).delete()
        give_up_s = time.monotonic() + WAIT_S
        while True:
            submission, is_first = Submission.objects.get_or_create(
                request_hash=hashlib.sha256(secret).hexdigest(),
                defaults={"sender_hash": sender_hash},
            )
            if is_first:
                return _carry_out(request, respond, submission, cipher)
            if sender_hash not in (submission.sender_hash, submission.answered_sender_hash):
                return _already_sent(request)
            if submission.encrypted_answer:
                return _repeat(request, submission, cipher)
            if time.monotonic() > give_up_s:
                return _already_sent(request)
            time.sleep(_POLL_S)

    return middleware


def _carry_out(
    request: HttpRequest, respond: Handler, submission: Submission, cipher: Fernet
) -> HttpResponse:
    with _noting_writes() as writes:
        response = respond(request)
    # What was refused or changed nothing may be tried again.
    if not writes or response.status_code >= 400 or response.streaming:
        submission.delete()
        return response
    cookies = request.COOKIES | {name: one.value for name, one in response.cookies.items()}
    submission.answered_sender_hash = _sender_hash(request, cookies)
    submission.encrypted_answer = cipher.encrypt(_packed(response))
    submission.updated_at = timezone.now()
    submission.save()
    return response


def _repeat(request: HttpRequest, submission: Submission, cipher: Fernet) -> HttpResponse:
    response = _unpacked(cipher.decrypt(bytes(submission.encrypted_answer)))
    senders = submission.sender_hash, submission.answered_sender_hash
    is_history = (
        timezone.now() - submission.updated_at > SAME_PRESS
        or Submission.objects.filter(sender_hash__in=senders, pk__gt=submission.pk).exists()
    )
    # Its "Saved" would no longer be true: the entry may have been changed or deleted since.
    if is_history and response.status_code == 302:
        return _already_sent(request, response["Location"])
    return response


def _already_sent(request: HttpRequest, result_url: str = "") -> HttpResponse:
    if _is_from_program(request):
        detail = "A request with this Idempotency-Key has not been answered yet. Try again later."
        return JsonResponse({"detail": detail, "code": "in_progress", "fields": {}}, status=409)
    return redirect(reverse("already-sent", query={"next": result_url} if result_url else None))


@contextmanager
def _noting_writes() -> Iterator[list[str]]:
    writes = []

    def note(execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
        if sql.startswith(("INSERT", "UPDATE", "DELETE")):
            writes.append(sql)
        return execute(sql, *arguments)

    with connection.execute_wrapper(note):
        yield writes


def _is_from_program(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def _secret_of(request: HttpRequest) -> bytes | None:
    """32 bytes that only this very request gives. None if it cannot be told from another."""
    parts: list[object] = [request.get_full_path()]
    if _is_from_program(request):
        if not (key := request.headers.get("Idempotency-Key")):
            return None
        parts += key, request.headers.get("Authorization")
        if request.content_type != "multipart/form-data":
            parts.append(request.body)
    elif not request.POST.get("csrfmiddlewaretoken"):
        return None
    parts += request.POST.lists()
    for field, files in request.FILES.lists():
        for file in files:
            digest = hashlib.sha256()
            for chunk in file.chunks():
                digest.update(chunk)
            file.seek(0)
            parts += field, file.name, digest.digest()
    return salted_hmac("submission", ascii(parts), algorithm="sha256").digest()


def _sender_hash(request: HttpRequest, cookies: Mapping[str, str]) -> str:
    names = settings.CSRF_COOKIE_NAME, settings.SESSION_COOKIE_NAME
    values = [] if _is_from_program(request) else [cookies.get(name, "") for name in names]
    return hashlib.sha256(ascii(values).encode()).hexdigest()


def _packed(response: HttpResponse) -> bytes:
    cookies = [cookie.OutputString() for cookie in response.cookies.values()]
    head = json.dumps([response.status_code, dict(response.headers), cookies])
    return head.encode() + b"\n" + response.content


def _unpacked(packed: bytes) -> HttpResponse:
    head, _newline, content = packed.partition(b"\n")
    status, headers, cookies = json.loads(head)
    response = redirect(headers["Location"]) if status == 302 else HttpResponse(content)
    response.status_code, response.headers = status, ResponseHeaders(headers)
    for cookie in cookies:
        response.cookies.load(cookie)
    return response


@require_safe
def already_sent(request: HttpRequest) -> HttpResponse:
    return render(
        request, "submissions/already_sent.html", {"next_url": own_address(request.GET.get("next"))}
    )
