from allocation.billing.models.adoptions import Adoption
from allocation.billing.models.invoices import Invoice, InvoiceCounter, Issue
from allocation.billing.models.kept import KeptBill, KeptMonth
from allocation.billing.models.settings import BillingDetails, BillingProfile, TaxRate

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
