"""A network cost for the community of `tests.support.scenario`."""

from allocation.billing.in_force import put_in_force
from allocation.community.models import Cost
from allocation.comparison.queries import latest_comparison
from allocation.comparison.runs import start_comparison
from allocation.engine.core.feeder import Branch
from allocation.engine.core.methods import MethodChoice
from allocation.jobs import run_queued_jobs
from allocation.network.feeders import place_meters, set_feeder
from tests.support.homes import statement
from tests.support.scenario import FIRST_MONTH


def add_network_cost(cast, **dates):
    """29 a month. By energy that is 12 for Ana, 12 for Ben and 5 for Cho."""
    return Cost.objects.create(
        community=cast.community, name="Cable", pot=Cost.Pot.NETWORK, amount=29 * 12, **dates
    )


def compare_network(cast):
    started = start_comparison(community=cast.community, actor=cast.manager, question="network")
    run_queued_jobs()
    started.job.refresh_from_db()
    assert started.job.state == "done", started.job.message
    return latest_comparison(cast.community, "network")


def adopt_network(cast, method="flat_energy", from_month=FIRST_MONTH, parameters=None):
    """With no vote behind it."""
    return put_in_force(
        community=cast.community,
        actor=cast.manager,
        question="network",
        choice=MethodChoice(method, method, parameters or {}),
        from_month=from_month,
    )


BUSES = {"ana-meter": "near", "ben-meter": "far", "cho-meter": "side", "plant": "side"}


def lay_feeder(cast, ohm=1.0, buses=BUSES, **settings):
    """grid - near - far, and near - side. Ben's 2.25 kW overload the line to `far`."""
    where = {"community": cast.community, "actor": cast.manager}
    branches = [
        Branch("grid", "near", ohm, 0, 10, 2),
        Branch("near", "far", ohm, 0, 2, 1),
        Branch("near", "side", ohm, 0, 10, 1),
    ]
    set_feeder(**where, branches=branches, **settings)
    place_meters(**where, buses=buses)


def network_amounts(cast, month=FIRST_MONTH):
    return [bill.other_costs for bill in statement(cast, month).bills()]
