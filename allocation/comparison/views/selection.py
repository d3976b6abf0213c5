"""What a page is about: a question, its latest comparison, and a period of that."""

from dataclasses import dataclass
from functools import cached_property
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.community.access import Access
from allocation.community.questions import asked_questions
from allocation.comparison.models import Comparison
from allocation.comparison.plugin import Context, QuestionPlugin
from allocation.comparison.queries import Period, latest_comparison, periods_of, span_in_words
from allocation.comparison.questions import PLUGINS
from allocation.comparison.runs import Marks, marks_of
from allocation.engine.core.question import Question
from allocation.engine.questions import MAIN_QUESTION
from allocation.toolkit.spreadsheets import Rows, csv_download


@dataclass(frozen=True)
class Selection:
    question: Question
    asked: tuple[Question, ...]
    comparison: Comparison | None = None
    period: Period | None = None

    @property
    def plugin(self) -> QuestionPlugin:
        return PLUGINS[self.question.id]

    @property
    def query(self) -> str:
        """For links that keep the selection."""
        period = {"period": self.period.id} if self.period else {}
        return "?" + urlencode({"question": self.question.id, **period})

    @property
    def title(self) -> str:
        """For file names, so that one question's download never passes for the other's."""
        if len(self.asked) == 1:
            return _("Costs")
        return _("Costs (%(question)s)") % {"question": _(self.question.name)}

    @cached_property
    def marks(self) -> Marks:
        return marks_of(self.finished()[0])

    @property
    def context(self) -> Context:
        context: Context = {
            "question": self.question,
            "plugin": self.plugin,
            "query": self.query,
            "question_tabs": self.asked if len(self.asked) > 1 else (),
        }
        if self.comparison and self.period:
            context |= {
                "comparison": self.comparison,
                "marks": self.marks,
                "periods": periods_of(self.comparison),
                "period": self.period,
                "span": span_in_words(self.period.months),
            }
        return context

    def url(self, access: Access, route: str) -> str:
        return reverse(route, args=[access.community.slug]) + self.query

    def download(self, whose: str, rows: Rows) -> HttpResponse:
        name = f"{self.title} {whose} {self.finished()[1].id}"
        return csv_download(name, self.marks.on_rows(rows))

    def finished(self) -> tuple[Comparison, Period]:
        if self.comparison is None or self.period is None:
            raise Http404
        return self.comparison, self.period


def select(request: HttpRequest, access: Access) -> Selection:
    asked = asked_questions(access.community)
    question = asked.get(request.GET.get("question", MAIN_QUESTION.id))
    if question is None:
        raise Http404
    comparison = latest_comparison(access.community, question.id)
    if comparison is None:
        return Selection(question, tuple(asked.values()))
    periods = periods_of(comparison)
    # A link may name a period that a newer comparison no longer has.
    period = next((one for one in periods if one.id == request.GET.get("period")), periods[0])
    return Selection(question, tuple(asked.values()), comparison, period)
