"""The one list of the questions' plug-ins. Nothing else outside their folders names one."""

from allocation.comparison.energy.plugin import EnergyPlugin
from allocation.comparison.network.plugin import NetworkPlugin
from allocation.comparison.network.serializers import MemberFactsSerializer, NetworkFactsSerializer

PLUGINS = {plugin.question.id: plugin for plugin in (EnergyPlugin(), NetworkPlugin())}
WHAT_IF_KINDS = {kind.id: kind for plugin in PLUGINS.values() for kind in plugin.what_ifs}

# The API promises `facts` in these shapes. Facts of another shape need a route of their own.
FACTS_SERIALIZER, MEMBER_FACTS_SERIALIZER = NetworkFactsSerializer, MemberFactsSerializer
