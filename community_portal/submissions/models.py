from django.db import models
from django.utils import timezone


class Submission(models.Model):
    """A form that was sent. Without that very request, a row tells neither who sent what nor where.

    That keeps ballots secret, and the links that an answer shows only once.
    """

    request_hash = models.CharField(max_length=64, unique=True)
    # Of the browser's cookies as it sent the form, and as the answer left them.
    sender_hash = models.CharField(max_length=64, db_index=True)
    answered_sender_hash = models.CharField(max_length=64)
    # Empty while the first request is at work.
    encrypted_answer = models.BinaryField()
    updated_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return self.request_hash
