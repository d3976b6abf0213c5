"""Invoice settings, cached drafts, and what has been issued, which the database never changes."""

from decimal import Decimal
from functools import cached_property

from babel.numbers import get_currency_precision
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.billing import snapshots
from allocation.billing.snapshots import DEBIT_NOTICE_DAYS
from allocation.billing.tax import Rates
from allocation.community.models import Community, Member, User
from allocation.engine.core.rounding import to_decimal
from allocation.periods import Month

_PERCENT = [MinValueValidator(Decimal(0)), MaxValueValidator(Decimal(100))]


class BillingProfile(models.Model):
    """Who issues the invoices. Bank identifiers are stored in capitals, without spaces."""

    community = models.OneToOneField(Community, models.CASCADE, related_name="billing_profile")
    legal_name = models.CharField(_("legal name"), max_length=120)
    address = models.CharField(_("address"), max_length=300)
    tax_id = models.CharField(_("tax number"), max_length=40, blank=True)
    iban = models.CharField(_("IBAN"), max_length=34, blank=True)
    bic = models.CharField(_("BIC"), max_length=11, blank=True)
    creditor_id = models.CharField(_("SEPA creditor identifier"), max_length=35, blank=True)
    number_prefix = models.CharField(
        _("prefix of invoice numbers"),
        max_length=12,
        blank=True,
        validators=[
            RegexValidator(r"\A[A-Za-z0-9-]*\Z", _("Use only A to Z, digits and hyphens."))
        ],
    )
    days_to_pay = models.PositiveSmallIntegerField(
        _("days to pay"), default=14, validators=[MinValueValidator(0), MaxValueValidator(365)]
    )
    debit_notice_days = models.PositiveSmallIntegerField(
        _("days of notice before a direct debit"),
        default=DEBIT_NOTICE_DAYS,
        validators=[MinValueValidator(1), MaxValueValidator(DEBIT_NOTICE_DAYS)],
    )
    footer = models.CharField(_("footer"), max_length=500, blank=True)

    def __str__(self) -> str:
        return self.legal_name


class BillingDetails(models.Model):
    """Where a member's invoices go, and their bank account. A member need not have a row."""

    member = models.OneToOneField(Member, models.CASCADE, related_name="billing_details")
    address = models.CharField(_("address"), max_length=300, blank=True)
    iban = models.CharField(_("IBAN"), max_length=34, blank=True)
    bic = models.CharField(_("BIC"), max_length=11, blank=True)
    account_holder = models.CharField(_("account holder"), max_length=70, blank=True)
    # Banks want these two apart from the address, for an account outside the EEA.
    town = models.CharField(_("town"), max_length=35, blank=True)
    country = models.CharField(
        _("country"),
        max_length=2,
        blank=True,
        validators=[
            RegexValidator(r"\A[A-Z]{2}\Z", _("Use the country's two letters, such as CH."))
        ],
    )
    mandate_id = models.CharField(_("mandate reference"), max_length=35, blank=True)
    mandate_date = models.DateField(_("mandate signed on"), null=True, blank=True)

    def __str__(self) -> str:
        return str(self.member)


class TaxRate(models.Model):
    """Holds until the next one starts. 0 percent is no tax, as is having no rate at all."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="tax_rates")
    start = models.DateField(_("from"), null=True, blank=True)
    name = models.CharField(_("name of the tax"), max_length=30, blank=True)
    percent = models.DecimalField(
        _("rate on charges (%)"), max_digits=6, decimal_places=3, validators=_PERCENT
    )
    payout_percent = models.DecimalField(
        _("rate on payouts to producers (%)"), max_digits=6, decimal_places=3, validators=_PERCENT
    )
    note = models.CharField(_("note on the invoice"), max_length=300, blank=True)

    class Meta:
        ordering = [models.F("start").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(fields=["community", "start"], name="tax_rate_unique"),
            models.UniqueConstraint(
                fields=["community"],
                condition=models.Q(start=None),
                name="tax_rate_without_start_unique",
            ),
            models.CheckConstraint(
                condition=models.Q(percent__range=(0, 100), payout_percent__range=(0, 100)),
                name="tax_rate_is_a_percentage",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} {self.percent}%"

    @property
    def rates(self) -> Rates:
        """As bills show them: 21, not 21.000."""
        percents = self.percent, self.payout_percent
        charges, payouts = (Decimal(f"{percent.normalize():f}") for percent in percents)
        return Rates(name=self.name, note=self.note, percent=charges, payout_percent=payouts)


class CachedBillingMonth(models.Model):
    """A month as last worked out. It counts only while its fingerprint matches the inputs."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="+")
    start = models.DateField()
    fingerprint = models.CharField(max_length=64)
    # `MonthFigures`.
    totals = models.JSONField(null=True)
    # Instead of totals and bills: why the month cannot be billed.
    obstacles = models.JSONField(default=list)

    class Meta:
        db_table = "billing_keptmonth"
        constraints = [
            models.UniqueConstraint(fields=["community", "start"], name="kept_month_unique")
        ]

    def __str__(self) -> str:
        return str(Month.of(self.start))


class CachedBill(models.Model):
    month = models.ForeignKey(CachedBillingMonth, models.CASCADE, related_name="bills")
    member = models.ForeignKey(Member, models.CASCADE, related_name="+")
    # Before tax.
    total_minor = models.BigIntegerField()
    tax_minor = models.BigIntegerField(default=0)
    # The whole `Bill`.
    details = models.JSONField()

    class Meta:
        db_table = "billing_keptbill"
        constraints = [models.UniqueConstraint(fields=["month", "member"], name="kept_bill_unique")]

    def __str__(self) -> str:
        return f"{self.month}: {self.member}"


class InvoiceCounter(models.Model):
    """A row, not a database sequence: a transaction that fails gives its numbers back."""

    community = models.OneToOneField(Community, models.PROTECT, related_name="+")
    last_sequence = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return str(self.last_sequence)


class BillingRun(models.Model):
    """One act of issuing: a month's invoices, or a later round of corrections."""

    community = models.ForeignKey(Community, models.PROTECT, related_name="billing_runs")
    # The month's first day.
    month = models.DateField()
    # Names the drafts that were issued; see `checks.Review.token`.
    token = models.CharField(max_length=64)
    # `MonthFigures`.
    totals = models.JSONField()
    # Every version of readings that went into the month.
    block_ids = models.JSONField()
    issued_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    issued_at = models.DateTimeField(default=timezone.now)

    class Meta:
        db_table = "billing_issue"
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["community", "month", "token"], name="issue_unique")
        ]

    def __str__(self) -> str:
        return str(Month.of(self.month))


class Invoice(models.Model):
    """A negative gross is a payout. A correction's amounts are differences."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", _("Invoice")
        CORRECTION = "correction", _("Correction")

    community = models.ForeignKey(Community, models.PROTECT, related_name="invoices")
    member = models.ForeignKey(Member, models.PROTECT, related_name="invoices")
    run = models.ForeignKey(
        BillingRun, models.PROTECT, related_name="invoices", db_column="issue_id"
    )
    # The month's first day.
    month = models.DateField()
    sequence = models.PositiveIntegerField()
    number = models.CharField(max_length=30)
    kind = models.CharField(max_length=12, choices=Kind)
    corrects = models.ForeignKey("self", models.PROTECT, null=True, related_name="corrections")
    issue_date = models.DateField()
    due_date = models.DateField()
    currency = models.CharField(max_length=3)
    net_minor = models.BigIntegerField()
    tax_minor = models.BigIntegerField()
    gross_minor = models.BigIntegerField()
    # An ISO 11649 creditor reference, without spaces.
    reference = models.CharField(max_length=25)
    snapshot = models.JSONField()

    class Meta:
        ordering = ["community_id", "sequence"]
        indexes = [
            models.Index(fields=["community", "month"], name="invoice_by_month"),
            models.Index(fields=["member", "month", "sequence"], name="invoice_by_member"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["community", "sequence"], name="invoice_sequence_unique"
            ),
            models.UniqueConstraint(fields=["community", "number"], name="invoice_number_unique"),
            models.UniqueConstraint(
                fields=["community", "reference"], name="invoice_reference_unique"
            ),
            models.UniqueConstraint(
                fields=["member", "month"],
                condition=models.Q(kind="invoice"),
                name="invoice_one_original",
            ),
            models.CheckConstraint(
                condition=models.Q(gross_minor=models.F("net_minor") + models.F("tax_minor")),
                name="invoice_adds_up",
            ),
            models.CheckConstraint(
                condition=models.Q(kind="invoice", corrects=None)
                | models.Q(kind="correction", corrects__isnull=False),
                name="invoice_correction_has_an_original",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @cached_property
    def document(self) -> snapshots.Snapshot:
        return snapshots.from_json(self.snapshot)

    @property
    def billed_month(self) -> Month:
        return Month.of(self.month)

    @property
    def net(self) -> Decimal:
        return self._amount(self.net_minor)

    @property
    def tax(self) -> Decimal:
        return self._amount(self.tax_minor)

    @property
    def gross(self) -> Decimal:
        return self._amount(self.gross_minor)

    @property
    def is_payout(self) -> bool:
        return self.gross_minor < 0

    def _amount(self, minor_units: int) -> Decimal:
        return to_decimal(minor_units, get_currency_precision(self.currency))


class InvoiceLine(models.Model):
    """A line of an invoice's snapshot, as a row. An invoice's rows add up to its `net_minor`."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lines")
    position = models.PositiveSmallIntegerField()
    question = models.TextField()
    code = models.TextField()
    label = models.TextField()
    amount_minor = models.BigIntegerField()
    is_payout = models.BooleanField()
    tax_percent = models.DecimalField(max_digits=6, decimal_places=3)
    quantity = models.DecimalField(max_digits=36, decimal_places=6, null=True)
    unit = models.TextField(blank=True)
    unit_price = models.DecimalField(max_digits=36, decimal_places=6, null=True)
    share = models.DecimalField(max_digits=36, decimal_places=9, null=True)
    pot = models.DecimalField(max_digits=36, decimal_places=6, null=True)

    class Meta:
        ordering = ["invoice_id", "position"]
        constraints = [
            models.UniqueConstraint(fields=["invoice", "position"], name="invoice_line_unique")
        ]

    def __str__(self) -> str:
        return self.label
