"""Whose account somebody may see, on a page or through the API."""

from django.http import Http404
from django.shortcuts import get_object_or_404

from allocation.community.access import Access
from allocation.community.models import Member


def visible_member(access: Access, member_id: int) -> Member:
    """An account is its member's and the admins' business."""
    member = get_object_or_404(access.community.members, pk=member_id)
    if not access.is_admin and member != access.member:
        raise Http404
    return member
