from allocation.community.models.audit import AuditEntry
from allocation.community.models.communities import Community
from allocation.community.models.dated import Dated
from allocation.community.models.finances import (
    Asset,
    Cost,
    Price,
    PriceBand,
    ShareHolding,
    ShareSale,
    SupplierInvoice,
)
from allocation.community.models.invitations import AccountClaim, Invitation
from allocation.community.models.jobs import Job
from allocation.community.models.network import NetworkSettings
from allocation.community.models.people import Appointment, Member, Role
from allocation.community.models.users import User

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
    "NetworkSettings",
    "Price",
    "PriceBand",
    "Role",
    "ShareHolding",
    "ShareSale",
    "SupplierInvoice",
    "User",
]
