from allocation.community.models.audit import AuditEntry
from allocation.community.models.communities import Community
from allocation.community.models.dated import Dated
from allocation.community.models.finances import Cost, Price, ShareHolding
from allocation.community.models.invitations import Invitation
from allocation.community.models.jobs import Job
from allocation.community.models.people import Appointment, Member, Role
from allocation.community.models.users import User

__all__ = [
    "Appointment",
    "AuditEntry",
    "Community",
    "Cost",
    "Dated",
    "Invitation",
    "Job",
    "Member",
    "Price",
    "Role",
    "ShareHolding",
    "User",
]
