"""What a question adds to the comparison. By default it adds nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from allocation.community.access import Access
from allocation.community.models import Community, Member
from allocation.comparison.models import Comparison
from allocation.comparison.queries import MemberCosts
from allocation.comparison.whatif.kinds import AnyKind
from allocation.engine.core.methods import Method, MethodChoice
from allocation.engine.core.question import Question
from allocation.engine.core.setup import Setup

Context = dict[str, object]


@dataclass(frozen=True)
class Subject:
    """Whose figures a page shows. `member` is None for somebody who only holds an office."""

    access: Access
    member: Member | None
    costs: MemberCosts | None
    as_manager: bool

    @property
    def sees_everyone(self) -> bool:
        """Not while a manager looks at the page as another member sees it."""
        return self.access.is_manager and not self.as_manager


class QuestionPlugin:
    """Its texts are marked with `gettext_noop`, and translated where they are shown."""

    question: Question
    scope: str  # which costs it is about
    payout_note: str  # why an amount can be negative
    # Modules with `urlpatterns`, by name: they use the comparison, which uses the plug-in.
    urls: tuple[str, ...] = ()
    api_urls: tuple[str, ...] = ()
    # Templates by their place: "tabs", "overview", "everyone" and "costs", and on a method's
    # page "after_favours", "after_settings" and "after_months".
    sections: Mapping[str, str] = {}
    score_groups: Mapping[str, tuple[str, ...]] = {}  # indicator ids by caption
    reference_benchmark = ""  # drawn beside a member's months
    is_about_supply = False  # whether a member's day shows the community's supply
    private_member_facts: tuple[str, ...] = ()  # withheld among few members
    # For the parameters that follow settings of the question's own.
    settings_route = ""
    settings_help = ""
    what_ifs: Sequence[AnyKind] = ()
    not_asked = ""  # refuses the what-if `%(name)s` in a community without this question

    def completed_setup(self, community: Community, setup: Setup) -> Setup:
        """With the inputs that only this question needs."""
        return setup

    def unavailable_methods(self, community: Community) -> set[str]:
        return set()

    def filled_in(self, community: Community, choices: list[MethodChoice]) -> list[MethodChoice]:
        """With the parameters that follow the question's own settings."""
        return choices

    def overview_context(self, access: Access, comparison: Comparison, key: str) -> Context:
        """`key` is the method that the address asks for, if any."""
        return {}

    def everyone_context(self, access: Access, comparison: Comparison) -> Context:
        return {}

    def costs_context(self, comparison: Comparison, subject: Subject) -> Context:
        return {}

    def method_context(
        self, comparison: Comparison | None, subject: Subject, key: str, method: Method
    ) -> Context:
        return {}
