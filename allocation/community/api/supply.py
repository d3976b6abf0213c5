from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community import founding, supplier_invoices
from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.fields import MonthField
from allocation.community.models import Community, SupplierInvoice
from allocation.periods import Month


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
        changed = founding.set_arrangement(**self.acting, **self.validated(ArrangementSerializer))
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
        invoice = supplier_invoices.set_supplier_invoice(
            **self.acting, month=month, **self.validated(SupplierInvoiceSerializer)
        )
        return Response(SupplierInvoiceSerializer(invoice).data)

    def delete(self, request: Request, month: Month, **route: Any) -> Response:
        """Go back to the computed grid cost."""
        supplier_invoices.remove_supplier_invoice(**self.acting, month=month)
        return Response(status=204)
