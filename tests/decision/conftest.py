import re

import pytest

from allocation.jobs import run_queued_jobs


@pytest.fixture
def letters(mailoutbox):
    """Works off the queue, and gives each new message by the start of its address."""

    def new_letters():
        run_queued_jobs()
        found = {one.to[0][:3]: one for one in mailoutbox}
        assert len(found) == len(mailoutbox)
        mailoutbox.clear()
        return found

    return new_letters


@pytest.fixture
def mailed(letters):
    """Like `letters`, but the link in each."""
    return lambda: {
        name: re.search(r"/c/elm/ballot/\S+", one.body)[0] for name, one in letters().items()
    }
