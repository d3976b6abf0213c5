from allocation.community.models import Adoption
from allocation.billing.models.invoices import (
    BillingRun,
    CachedBill,
    CachedMonth,
    Invoice,
    InvoiceCounter,
    InvoiceLine,
)
from allocation.billing.models.settings import BillingDetails, BillingProfile, TaxRate

__all__ = [
    "Adoption",
    "BillingDetails",
    "BillingProfile",
    "BillingRun",
    "CachedBill",
    "CachedMonth",
    "Invoice",
    "InvoiceCounter",
    "InvoiceLine",
    "TaxRate",
]

# Until their users have moved.
KeptBill, KeptMonth = CachedBill, CachedMonth
