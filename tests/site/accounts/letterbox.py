"""Account mail leaves from threads, so tests wait for those before they look."""

import re
import threading

from community_portal.accounts import letters


def wait_for_letters():
    for thread in threading.enumerate():
        if thread.name == letters.THREAD:
            thread.join()


def link_in(text):
    return re.search(r"/new-(address|password)/[\w-]+/", text)[0]
