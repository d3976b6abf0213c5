from allocation.community.models.audit import AuditEntry
from allocation.community.models.communities import Community
from allocation.community.models.dated import Dated
from allocation.community.models.finances import (
    Asset,
    Cost,
    Price,
    PriceBand,
    ShareHolding,
    SupplierInvoice,
)
from allocation.community.models.invitations import Invitation
from allocation.community.models.jobs import Job
from allocation.community.models.network import NetworkSettings
from allocation.community.models.people import Appointment, Member, Role
from allocation.community.models.users import User

__all__ = [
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
    "SupplierInvoice",
    "User",
]
