from allocation.community.models.adoptions import Adoption
from allocation.community.models.communities import Asset, AuditEntry, Community, Dated, User
from allocation.community.models.finances import (
    Cost,
    Price,
    PriceBand,
    ShareHolding,
    ShareSale,
    SupplierInvoice,
)
from allocation.community.models.people import AccountClaim, Appointment, Invitation, Member, Role
from allocation.jobs.models import Job

__all__ = [
    "AccountClaim",
    "Adoption",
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
