"""The minutes of a counted vote, as a PDF to sign and file."""

from dataclasses import asdict
from datetime import datetime

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from allocation.engine.questions import QUESTIONS
from allocation.toolkit import pdf
from allocation.toolkit.formatting import month_name, number, percent
from allocation.toolkit.pdf import Column, Document
from decision.adoption import replacement_in
from decision.confirmation import tally
from decision.models import Vote
from decision.ranking import wording
from decision.results import CountedVote, fingerprint

_LABEL_WIDTH = 38


def minutes_pdf(vote: Vote) -> bytes:
    """They tell the decision as it stands now."""
    assert vote.closed_at is not None
    counted = CountedVote(vote)
    document = Document(
        title=_("Minutes: %(title)s") % {"title": vote.shown_title},
        author=vote.community.name,
        day=(vote.decided_at or vote.closed_at).astimezone(vote.community.zone).date(),
    )
    document.write(_("Minutes of a vote"), pdf.TITLE)
    document.write(vote.community.name, pdf.Style(11, colour=pdf.MUTED))
    _section(document, vote.shown_title, _procedure(vote))
    _section(document, _("Turnout"), _turnout(counted))
    document.heading(_("Outcome"))
    document.write(f"{counted.outcome} {counted.satisfaction}", pdf.STRONG)
    notes = [*counted.winner_notes, counted.sensitivity, *counted.rank_reversal_notes]
    document.write(" ".join(notes))
    if counted.is_contested:
        _ranking(document, counted)
    if vote.winner:
        _groups(document, counted)
    _section(document, _("Decision"), _decision(vote))
    _signatures(document, vote)
    return document.finish()


def _section(document: Document, heading: str, facts: list[tuple[str, str]]) -> None:
    document.heading(heading)
    document.facts(facts, label_width=_LABEL_WIDTH)


def _procedure(vote: Vote) -> list[tuple[str, str]]:
    costs, closed = _(QUESTIONS[vote.question].name), _moment(vote, vote.closed_at)
    if vote.closed_at and vote.closed_at < vote.closes_at:
        early = _("%(moment)s, early: the last day was to be %(day)s")
        closed = early % {"moment": closed, "day": date_format(vote.last_day)}
    return [
        (_("Question"), _("How to share these costs: %(costs)s") % {"costs": costs}),
        (_("The manager's note"), vote.note),
        (_("Methods"), "; ".join(vote.ballot_paper.method_names.values())),
        (_("Opened"), _moment(vote, vote.opened_at)),
        (_("Closed"), closed),
        (_("Rule"), wording.rule_in_words(vote.rule)),
        (_("Scoring"), vote.scoring.upper()),
        (_("Voting weight"), vote.get_weighting_display()),
        (_("Quorum"), percent(vote.quorum, 2) if vote.quorum else _("None")),
        (_("Confirmation"), vote.get_confirmation_display()),
    ]


def _turnout(counted: CountedVote) -> list[tuple[str, str]]:
    turnout = counted.record.turnout
    assert turnout is not None
    shares = _("%(part)s, rounded down") % {"part": percent(turnout.part)}
    return [
        (_("Entitled to vote"), number(turnout.roll)),
        (_("Ballots cast"), number(counted.record.ballot_count)),
        *((channel, number(ballots)) for channel, ballots in counted.channels()),
        (_("Shares taking part"), shares if counted.by_shares and not counted.quorum else ""),
        (_("Quorum"), counted.quorum),
    ]


def _ranking(document: Document, counted: CountedVote) -> None:
    document.heading(_("Ranking, with scores out of 100"))
    rules = [Column(rule.name, 23, "R") for rule in counted.rules()]
    rows = [
        [str(at), name, *points] for at, (name, points) in enumerate(counted.points_by_rule(), 1)
    ]
    document.table([Column(_("Place"), 12), Column(_("Method"), 66), *rules], rows)
    document.y += 1
    decided = _("The column “%(rule)s” decided.") % {"rule": counted.deciding_rule}
    document.write(" ".join([decided, *counted.tie_notes]), pdf.SMALL)


def _groups(document: Document, counted: CountedVote) -> None:
    document.heading(_("Groups of voters"))
    document.table(
        [
            Column(_("What matters to them"), 100),
            Column(_("Part of the shares") if counted.by_shares else _("Size"), 38),
            Column(_("Score for the winner"), 32, "R"),
        ],
        ([group.name, group.size, number(group.points[0], 1)] for group in counted.groups()),
    )


def _decision(vote: Vote) -> list[tuple[str, str]]:
    if vote.winner is None:
        return [(_("Status"), _("There is no method to adopt. The bills stay as they were."))]
    status = {
        Vote.State.CLOSED.value: _("Not decided yet. Bills change only once a method is adopted."),
        Vote.State.REJECTED.value: _("Not adopted. The bills stay as they were."),
    }.get(vote.state, vote.get_state_display())
    method = vote.adopted_name
    if method and vote.adopted_key != vote.winner:
        method = _("%(method)s, which is not the winner") % {"method": method}
    is_adopted = vote.state == Vote.State.ADOPTED
    month = vote.adopted_from if is_adopted else vote.proposed_from
    replacement = replacement_in(vote)
    last_month = replacement.last_month if replacement else None
    if replacement:
        status = " ".join([_("Adopted, and later replaced."), replacement.in_words()])
        month = month if last_month else None
    return [
        (_("Status"), status),
        (_("Method") if is_adopted else _("Proposed method"), method),
        (_("For the bills from"), month_name(month) if month else ""),
        (_("Up to and including"), month_name(last_month) if last_month else ""),
        (_("Decided"), _moment(vote, vote.decided_at)),
        (_("Reason"), vote.reason),
        (_("Confirmation"), _confirmation(vote) if vote.confirmation_closes_at else ""),
    ]


def _confirmation(vote: Vote) -> str:
    answers = tally(vote)
    sentence = _(
        "%(rule)s. Yes: %(yes)d. No: %(no)d. No answer: %(waiting)d. Answered on paper: "
        "%(on_paper)d. Yes makes up %(part)s of the voting weight."
    )
    facts = asdict(answers) | {"rule": vote.get_confirmation_display(), "part": answers.yes_percent}
    return f"{sentence % facts} {answers.link_note}".strip()


def _signatures(document: Document, vote: Vote) -> None:
    """On one page with the fingerprint, so that a signature vouches for that very record."""
    document.heading(_("Record and signatures"), followed_by=52)
    document.write(
        _("Anyone can recount the published record with “community-portal rank”. Its SHA-256 is:")
    )
    document.write(fingerprint(vote), pdf.STRONG)
    for role in (_("Manager"), _("Witness")):
        document.y += 14
        for x, width, label in [
            (pdf.LEFT, 62, _("%(role)s: name") % {"role": role}),
            (pdf.LEFT + 67, 34, _("Date")),
            (pdf.LEFT + 106, 64, _("Signature")),
        ]:
            document.rule(pdf.MUTED, x=x, width=width)
            document.label(label, pdf.SMALL, x=x, y=document.y + 1, width=width)
        document.y += 4


def _moment(vote: Vote, moment: datetime | None) -> str:
    if moment is None:
        return ""
    local = moment.astimezone(vote.community.zone)
    return f"{date_format(local)}, {local:%H:%M %Z}"
