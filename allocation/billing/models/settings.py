from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.billing.snapshots import DEBIT_NOTICE_DAYS
from allocation.billing.tax import Rates
from allocation.community.models import Community, Member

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
