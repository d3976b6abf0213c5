from django.conf import settings
from django.utils import timezone

from allocation.jobs import periodic
from allocation.toolkit import mail
from community_portal.accounts import addresses, letters
from community_portal.accounts.models import AddressChange, Letter


@periodic
def retry_letters() -> None:
    """One a round, so that a server that has just come back gets no flood of connections."""
    letter = mail.due(Letter.objects.select_related("user")).order_by("retry_at").first()
    # Deleting is the claim: of two schedulers, only one can.
    if not (settings.MAIL_IS_SET_UP and letter and letter.delete()[0] and letter.user.is_active):
        return
    user = letter.user
    if letter.kind == Letter.Kind.OLD_ADDRESS:
        letters.send_soon(letter)
    elif letter.kind == Letter.Kind.RESET and letter.address == user.email:
        letters.send_soon(letter, letters.reset_link(user))
    elif (change := addresses.pending(user)) and change.email == letter.address:
        letters.send_soon(letter, addresses.link_for(change))


@periodic
def forget_unconfirmed_addresses() -> None:
    if (expired := AddressChange.objects.filter(expires_at__lte=timezone.now())).exists():
        expired.delete()
