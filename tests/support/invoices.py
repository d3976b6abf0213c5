"""The cast with issued invoices, on the readings of `tests.support.scenario`."""

from datetime import date
from decimal import Decimal

from allocation.billing.issuing import issue_month
from allocation.billing.models import BillingDetails, BillingProfile, TaxRate
from allocation.metering.unassigned import set_accepted, unassigned_energy
from tests.support.cast import by_manager
from tests.support.homes import adopt
from tests.support.scenario import FIRST_MONTH, add_readings, equip

# The specimen numbers that banks publish.
COMMUNITY_IBAN, CREDITOR_ID = "NL91ABNA0417164300", "DE98ZZZ09999999999"
ANA_IBAN, CHO_IBAN = "DE89370400440532013000", "AT611904300234573201"


def set_up_billing(cast):
    """A profile, and addresses. Ana has an IBAN and a mandate, Cho an IBAN, Ben neither."""
    BillingProfile.objects.create(
        community=cast.community,
        legal_name="Elm Street Energy Cooperative",
        address="1 Elm Street\n1234 AB Exampleton",
        tax_id="NL000099998B57",
        iban=COMMUNITY_IBAN,
        bic="ABNANL2A",
        creditor_id=CREDITOR_ID,
        number_prefix="ELM",
    )
    mandate = {"mandate_id": "ELM-ANA-1", "mandate_date": date(2024, 12, 1)}
    for house, member, bank in [
        (2, cast.ana, {"iban": ANA_IBAN, **mandate}),
        (4, cast.ben, {}),
        (6, cast.cho, {"iban": CHO_IBAN}),
    ]:
        address = f"{house} Elm Street\n1234 AB Exampleton"
        BillingDetails.objects.create(member=member, address=address, **bank)


def ready_to_issue(cast, months=1, percent="21", payout_percent="0", method="flat_energy"):
    """Returns the months, from January 2025. A `member_export` price of 2 gives Cho a payout."""
    ready = equip(cast, months=months)
    adopt(cast, method, FIRST_MONTH)
    set_up_billing(cast)
    TaxRate.objects.create(
        community=cast.community,
        name="VAT",
        percent=Decimal(percent),
        payout_percent=Decimal(payout_percent),
    )
    return ready


def issue(cast, month=FIRST_MONTH, **more):
    return issue_month(community=cast.community, actor=cast.admin, month=month, **more)


def accept_unassigned(cast):
    if keys := [one.key for one in unassigned_energy(cast.community)]:
        set_accepted(**by_manager(cast), keys=keys, is_accepted=True)


def issued(cast, months=1, **terms):
    """The invoices in order of their numbers: Ana's, Ben's and Cho's for each month."""
    return [one for month in ready_to_issue(cast, months, **terms) for one in issue(cast, month)]


def corrected(cast, month=FIRST_MONTH, scale=1.1):
    """Scale an issued month's readings, and return its corrections."""
    add_readings(cast, 1, month, scale)
    return issue(cast, month)
