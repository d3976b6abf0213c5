from decision.models.ballots import Ballot, Voter
from decision.models.confirmations import ConfirmationAnswer
from decision.models.links import Notice, VotingLink
from decision.models.questions import VoteQuestion
from decision.models.votes import NOTE_CHARS, TITLE_CHARS, USUAL_TITLES, Vote

__all__ = [
    "NOTE_CHARS",
    "TITLE_CHARS",
    "USUAL_TITLES",
    "Ballot",
    "ConfirmationAnswer",
    "Notice",
    "Vote",
    "VoteQuestion",
    "Voter",
    "VotingLink",
]
