"""Arrays in, each member's cost out. No database, no files. Imports point down this list:

    studies     what-ifs: scenarios, EV charging, members' investments, ways of trading
    compare     every method over many months
    questions   the catalogue of questions
    energy, network     one question each, with its methods and indicators
    readings    gaps, estimates, merging, plausibility
    core        what every question builds on

A bill takes these steps, each in the module of `core` with that name:

    setup, series   a community and its readings
    window          one month of both as arrays, members by slots
    drivers         the totals, peaks and pots that methods divide by
    charges         what a method makes of them: one unrounded amount per member and line
    allocate        the charges, rounded so that they add up

The names below are enough for that: `allocate(Drivers(build_window(...)), choice, question)`.
"""

from allocation.engine.compare.comparison import compare_methods
from allocation.engine.core.allocate import allocate
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.question import Question
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.series import Series
from allocation.engine.core.setup import Setup
from allocation.engine.core.window import build_window
from allocation.engine.questions import MAIN_QUESTION, QUESTIONS, question_named

__all__ = [
    "MAIN_QUESTION",
    "QUESTIONS",
    "VERSION",
    "Drivers",
    "MethodChoice",
    "NotComputableError",
    "Question",
    "Series",
    "Setup",
    "allocate",
    "build_window",
    "compare_methods",
    "question_named",
]

# Raise it whenever the same inputs give another amount or score, in a what-if too. Finished
# comparisons are then out of date. tests/engine/test_version.py fails until it is raised.
VERSION = 1
