from allocation.community.models.communities import AuditEntry, Community, Dated, User
from allocation.community.models.finances import (
    Asset,
    Cost,
    Price,
    PriceBand,
    ShareHolding,
    ShareSale,
    SupplierInvoice,
)
from allocation.community.models.jobs import Job
from allocation.community.models.people import AccountClaim, Appointment, Invitation, Member, Role

__all__ = [
    "AccountClaim",
    "Appointment",
    "Asset",
    "AuditEntry",
    "Community",
    "Cost",
    "Dated",
    "Invitation",
    "Job",
    "Member",
    "Price",
    "PriceBand",
    "Role",
    "ShareHolding",
    "ShareSale",
    "SupplierInvoice",
    "User",
]
