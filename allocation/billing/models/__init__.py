from allocation.billing.models.invoices import Invoice, InvoiceCounter, Issue
from allocation.billing.models.kept import KeptBill, KeptMonth
from allocation.billing.models.settings import BillingDetails, BillingProfile, TaxRate
from allocation.community.models import Adoption

__all__ = [
    "Adoption",
    "BillingDetails",
    "BillingProfile",
    "Invoice",
    "InvoiceCounter",
    "Issue",
    "KeptBill",
    "KeptMonth",
    "TaxRate",
]
