from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.billing.payments import batches, mandates, recording, statements
from allocation.billing.payments import serializers as shapes
from allocation.billing.payments.balances import account_of, balances, visible_member
from allocation.billing.payments.batches import batch_download
from allocation.billing.payments.exports import bookkeeping_download
from allocation.community.access import ADMIN, MEMBER
from allocation.community.api.base import CommunityAPIView, FileView
from allocation.community.models import Role


class _View(CommunityAPIView):
    roles: Mapping[str, tuple[Role, ...]] = {"POST": (ADMIN,)}

    def one(self, found: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(found).data, status)


class Balances(_View):
    roles = {"GET": (ADMIN,)}
    serializer_class = shapes.BalanceSerializer

    @extend_schema(responses=shapes.BalanceSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Every member's balance, overdue first."""
        return self.paged(balances(self.access.community))


class Account(_View):
    roles = {"GET": (MEMBER, ADMIN)}
    serializer_class = shapes.AccountRowSerializer

    @extend_schema(responses=shapes.AccountRowSerializer(many=True))
    def get(self, request: Request, member_id: int, **route: Any) -> Response:
        """Invoices and payments with the running balance, newest first."""
        return self.paged(account_of(visible_member(self.access, member_id)))


class ReturnBlocks(_View):
    roles = {"GET": (MEMBER, ADMIN), "DELETE": (ADMIN,)}
    serializer_class = shapes.ReturnBlockSerializer

    @extend_schema(responses=shapes.ReturnBlockSerializer(many=True))
    def get(self, request: Request, member_id: int, **route: Any) -> Response:
        """The returned payments that keep the member out of SEPA files."""
        return self.paged(mandates.blocks_of(visible_member(self.access, member_id)))

    @extend_schema(responses={204: None})
    def delete(self, request: Request, member_id: int, **route: Any) -> Response:
        """Say that the same account and mandate work again."""
        mandates.lift_blocks(**self.acting, member=visible_member(self.access, member_id))
        return Response(status=204)


class Payments(_View):
    roles = {"GET": (ADMIN,), "POST": (ADMIN,)}
    serializer_class = shapes.PaymentSerializer

    @extend_schema(responses=shapes.PaymentSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Every payment, newest first."""
        return self.paged(self.access.community.payments.reverse())

    @extend_schema(request=shapes.NewPaymentSerializer, responses={201: shapes.PaymentSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Record a payment by hand."""
        given = self.validated(shapes.NewPaymentSerializer)
        given["member"] = visible_member(self.access, given["member"])
        return self.one(recording.record_payment(**self.acting, **given), 201)


class Reversal(_View):
    serializer_class = shapes.PaymentSerializer

    @extend_schema(request=None, responses={201: shapes.PaymentSerializer})
    def post(self, request: Request, payment_id: int, **route: Any) -> Response:
        """Reverse a payment. Answers with the counter-entry."""
        payment = get_object_or_404(self.access.community.payments, pk=payment_id)
        return self.one(recording.reverse_payment(**self.acting, payment=payment), 201)


class Statements(_View):
    serializer_class = shapes.ImportCountsSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(request=shapes.StatementFileSerializer)
    def post(self, request: Request, **route: Any) -> Response:
        """Take in a CAMT.053 statement, a CAMT.054 notification, or a ZIP of several."""
        file = self.validated(shapes.StatementFileSerializer)["file"]
        return self.one(statements.import_statements(**self.acting, files=[(file.name, file)]))


class Entries(_View):
    roles = {"GET": (ADMIN,)}
    serializer_class = shapes.BankEntrySerializer

    @extend_schema(responses=shapes.BankEntrySerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The entries of all statements, newest first."""
        return self.paged(statements.entries_shown(self.access.community))


class Assignment(_View):
    serializer_class = shapes.BankEntrySerializer

    @extend_schema(request=shapes.EntryAssignmentSerializer)
    def post(self, request: Request, entry_id: int, **route: Any) -> Response:
        """Give an entry to a member, or to the SEPA file whose total it is."""
        community = self.access.community
        entry = get_object_or_404(community.bank_entries, pk=entry_id)
        given = self.validated(shapes.EntryAssignmentSerializer)
        if "member" in given:
            given["member"] = visible_member(self.access, given["member"])
        if "batch" in given:
            given["batch"] = get_object_or_404(community.batches, pk=given["batch"])
        return self.one(statements.assign_entry(**self.acting, entry=entry, **given))


class Ignoring(_View):
    serializer_class = shapes.BankEntrySerializer

    @extend_schema(request=None)
    def post(self, request: Request, entry_id: int, **route: Any) -> Response:
        """Set aside an entry that is no member's."""
        entry = get_object_or_404(self.access.community.bank_entries, pk=entry_id)
        return self.one(statements.ignore_entry(**self.acting, entry=entry))


class BatchProposal(_View):
    roles = {"GET": (ADMIN,)}
    serializer_class = shapes.SepaFilePlanSerializer

    @extend_schema(parameters=[shapes.SepaFileTermsSerializer])
    def get(self, request: Request, **route: Any) -> Response:
        """Who would be in a SEPA file, and who is left out and why."""
        terms = self.queried(shapes.SepaFileTermsSerializer)
        return self.one(batches.propose_batch(self.access.community, **terms))


class Batches(_View):
    roles = {"GET": (ADMIN,), "POST": (ADMIN,)}
    serializer_class = shapes.SepaFileSerializer

    @extend_schema(responses=shapes.SepaFileSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The SEPA files, newest first."""
        return self.paged(self.access.community.batches.defer("xml").prefetch_related("items"))

    @extend_schema(
        request=shapes.SepaFileTermsSerializer, responses={201: shapes.SepaFileSerializer}
    )
    def post(self, request: Request, **route: Any) -> Response:
        """Make a SEPA file of what is due or owed."""
        terms = self.validated(shapes.SepaFileTermsSerializer)
        return self.one(batches.create_batch(**self.acting, **terms), 201)


class BatchFile(FileView):
    roles = {"GET": (ADMIN,)}

    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.BINARY})
    def get(self, request: Request, batch_id: int, **route: Any) -> HttpResponse:
        """The file for the bank."""
        return batch_download(get_object_or_404(self.access.community.batches, pk=batch_id))


class BatchSettlement(_View):
    serializer_class = shapes.SepaFileSerializer

    @extend_schema(request=None)
    def post(self, request: Request, batch_id: int, **route: Any) -> Response:
        """Say that the bank has moved the money."""
        batch = get_object_or_404(self.access.community.batches, pk=batch_id)
        return self.one(batches.settle_batch(**self.acting, batch=batch))


class Cancelling(_View):
    serializer_class = shapes.SepaFileSerializer

    @extend_schema(request=None)
    def post(self, request: Request, batch_id: int, **route: Any) -> Response:
        """Cancel a file that the bank will not carry out."""
        batch = get_object_or_404(self.access.community.batches, pk=batch_id)
        return self.one(batches.cancel_batch(**self.acting, batch=batch))


class Bookkeeping(FileView):
    roles = {"GET": (ADMIN,)}

    @extend_schema(
        parameters=[shapes.BookkeepingSerializer], responses={(200, "*/*"): OpenApiTypes.BINARY}
    )
    def get(self, request: Request, **route: Any) -> HttpResponse:
        """One table as CSV, or all of them as an XLSX workbook."""
        given = self.queried(shapes.BookkeepingSerializer)
        return bookkeeping_download(self.access.community, **given)


app_name = "payments-api"
urlpatterns = [
    path("balances/", Balances.as_view(), name="balances"),
    path("members/<int:member_id>/account/", Account.as_view(), name="account"),
    path("members/<int:member_id>/return-blocks/", ReturnBlocks.as_view(), name="blocks"),
    path("payments/", Payments.as_view(), name="payments"),
    path("payments/<int:payment_id>/reversal/", Reversal.as_view(), name="reverse"),
    path("bank-statements/", Statements.as_view(), name="statements"),
    path("bank-entries/", Entries.as_view(), name="entries"),
    path("bank-entries/<int:entry_id>/assign/", Assignment.as_view(), name="assign"),
    path("bank-entries/<int:entry_id>/ignore/", Ignoring.as_view(), name="ignore"),
    path("sepa-plan/", BatchProposal.as_view(), name="plan"),
    path("sepa-files/", Batches.as_view(), name="batches"),
    path("sepa-files/<int:batch_id>/file/", BatchFile.as_view(), name="batch-file"),
    path("sepa-files/<int:batch_id>/settle/", BatchSettlement.as_view(), name="batch-settle"),
    path("sepa-files/<int:batch_id>/cancel/", Cancelling.as_view(), name="batch-cancel"),
    path("bookkeeping/", Bookkeeping.as_view(), name="export"),
]
