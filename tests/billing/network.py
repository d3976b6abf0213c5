"""A network cost for the community of `tests.comparison.scenario`."""

from allocation.billing.in_force import put_in_force
from allocation.community.jobs import run_queued_jobs
from allocation.community.models import Cost
from allocation.comparison.queries import latest_comparison
from allocation.comparison.runs import start_comparison
from allocation.engine.catalogue import MethodChoice
from tests.comparison.scenario import FIRST_MONTH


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
