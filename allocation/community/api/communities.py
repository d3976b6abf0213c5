"""The API for a community's arrangement, its supplier's invoices and its jobs."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community import communities, costs
from allocation.community.access import ANYONE_INSIDE, MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.models import Community, Job, Role, SupplierInvoice
from allocation.jobs import roles_that_may_see
from allocation.periods import Month
from allocation.toolkit.api import MonthField


class CommunitySerializer(serializers.ModelSerializer[Community]):
    class Meta:
        model = Community
        fields = ["slug", "name", "timezone", "currency", "language", "arrangement", "sharing_key"]
        read_only_fields = ["slug"]


class OwnRolesSerializer(serializers.Serializer[Any]):
    roles = serializers.ListField(child=serializers.ChoiceField(Role.values))
    member = serializers.IntegerField(allow_null=True, help_text="The member that you are.")


class OwnRoles(CommunityAPIView):
    roles = {"GET": ANYONE_INSIDE}
    serializer_class = OwnRolesSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Your roles in the community."""
        member = self.access.member
        return Response({"roles": sorted(self.access.roles), "member": member and member.pk})


class ArrangementSerializer(serializers.Serializer[Community]):
    arrangement = serializers.ChoiceField(Community.Arrangement.choices)
    sharing_key = serializers.ChoiceField(Community.SharingKey.choices)


class SupplierInvoiceSerializer(serializers.Serializer[SupplierInvoice]):
    month = MonthField(read_only=True)
    amount = serializers.DecimalField(15, 3, help_text="Purchases less feed-in.")

    def to_representation(self, invoice: SupplierInvoice) -> dict[str, Any]:
        amount = f"{invoice.amount:.{invoice.community.minor_digits}f}"
        return {"month": str(Month.of(invoice.month)), "amount": amount}


class Arrangement(CommunityAPIView):
    roles = dict.fromkeys(["GET", "PUT"], (MANAGER,))
    serializer_class = ArrangementSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Who buys from the grid, and the operator's key if members do so themselves."""
        return Response(ArrangementSerializer(self.access.community).data)

    def put(self, request: Request, **route: Any) -> Response:
        """Change the arrangement and the key, also for the past."""
        changed = communities.set_arrangement(
            **self.acting, **self.validated(ArrangementSerializer)
        )
        return Response(ArrangementSerializer(changed).data)


class SupplierInvoiceList(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = SupplierInvoiceSerializer

    @extend_schema(responses=SupplierInvoiceSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The supplier's invoices, by month."""
        return self.paged(self.access.community.supplier_invoices.all())


class SupplierInvoiceDetail(CommunityAPIView):
    roles = dict.fromkeys(["PUT", "DELETE"], (MANAGER,))
    serializer_class = SupplierInvoiceSerializer

    def put(self, request: Request, month: Month, **route: Any) -> Response:
        """Enter or change the month's invoice. It replaces the computed grid cost."""
        invoice = costs.set_supplier_invoice(
            **self.acting, month=month, **self.validated(SupplierInvoiceSerializer)
        )
        return Response(SupplierInvoiceSerializer(invoice).data)

    def delete(self, request: Request, month: Month, **route: Any) -> Response:
        """Go back to the computed grid cost."""
        costs.remove_supplier_invoice(**self.acting, month=month)
        return Response(status=204)


class JobSerializer(serializers.ModelSerializer[Job]):
    class Meta:
        model = Job
        fields = ["id", "kind", "state", "percent_done", "message", "created_at", "finished_at"]


class JobDetail(CommunityAPIView):
    roles = {"GET": ANYONE_INSIDE}
    serializer_class = JobSerializer

    def get(self, request: Request, job_id: int, **route: Any) -> Response:
        """How far a background job has come."""
        job = get_object_or_404(self.access.community.jobs.all(), pk=job_id)
        self.access.require(*roles_that_may_see(job))
        return Response(JobSerializer(job).data)
