from allocation.community.models import NetworkSettings
from allocation.metering.models import Feeder, FeederBranch, Placement

__all__ = ["Feeder", "FeederBranch", "NetworkSettings", "Placement"]
