"""From entering a network cost to a member's day under a network method, on a phone's screen."""

from allocation.jobs import run_queued_jobs
from tests.support.browser import PHONE, chromium, sign_in
from tests.support.cast import PASSWORD
from tests.support.scenario import equip
from tests.system.people import Person


def test_a_network_cost_leads_to_its_comparison(live_server, transactional_db, cast, monkeypatch):
    # Playwright runs an event loop in this thread, which also works off the jobs.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    equip(cast, months=1)
    with chromium() as browser:
        manager, ana = Person(browser, PHONE), Person(browser, PHONE)
        sign_in(manager.page, live_server.url, cast.manager.email, PASSWORD)
        manager.follow("Enter the costs")
        manager.follow("Add a yearly cost")
        manager.fill(name="Cable", amount=12 * 29)
        manager.page.get_by_label("Network: a local grid").check()
        manager.press("Save")
        manager.sees("The cost was added.")
        manager.follow("Enter the network's figures")
        manager.sees("Advanced")
        manager.fill(capacity_kw=3, peak_rate="0.1")
        manager.press("Save")
        manager.press("Compare the methods")
        manager.sees("Comparing the methods")
        run_queued_jobs()
        manager.sees("Every method divides the same €29.00")
        manager.follow("By member")
        manager.sees("Dearest method")
        manager.page.get_by_role("main").get_by_role("link", name="Settings").click()
        manager.sees("Capacity of the connection (kW): 3")

        sign_in(ana.page, live_server.url, cast.ana.email, PASSWORD)
        ana.sees("What would you pay for the network?")
        ana.follow("See your part under every method")
        ana.sees("about the network's cost only")
        ana.follow("Side by side")
        ana.sees("Every method in every month")
        ana.follow("Everyone")
        ana.sees("withheld")
        ana.follow("By method")
        ana.follow("Pay when the network is strained")
        ana.sees("One of your days")
        ana.follow("My costs")
        ana.follow("Energy")
        ana.sees("The methods have not been compared yet")
