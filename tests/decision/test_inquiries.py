import pytest

from decision.inquiries import submit_inquiry
from tests.support.codes import refused
from tests.support.votes import drafted, opened, page


@pytest.fixture
def vote(cast):
    return opened(cast, months=1)


def api_url(vote):
    return f"/api/v1/communities/elm/votes/{vote.pk}/questions/"


def test_a_question_shows_to_all_once_answered_and_stays_text(cast, vote, signed_in, api):
    ana, ben, manager = map(signed_in, [cast.ana.user, cast.ben.user, cast.manager])
    ana.post(page("ask", vote), {"text": "<i>Why</i> now?"})
    asked = "&lt;i&gt;Why&lt;/i&gt; now?"
    seen = [asked in one.get(page("vote", vote)).text for one in (ana, ben, manager)]
    assert seen == [True, False, True]
    assert api(cast.ben.user).get(api_url(vote)).json()["results"] == []
    manager.post(f"{page('ask', vote)}{vote.inquiries.get().pk}/", {"answer": "<b>So</b>"})
    assert f"{asked}</strong><br>&lt;b&gt;So" in ben.get(page("vote", vote)).text


def test_empty_long_and_too_many_questions_are_refused(cast, vote, api):
    answers = [
        api(cast.ben.user).post(api_url(vote), {"text": text})
        for text in [" ", "x" * 2001, *"abcdef"]
    ]
    assert [one.status_code for one in answers] == [400, 400, *[201] * 5, 400]
    assert [answers[at].json()["code"] for at in (1, -1)] == ["bad_length", "too_many_unanswered"]


def test_nobody_asks_about_a_draft(cast):
    with refused("vote_is_draft"):
        submit_inquiry(vote=drafted(cast), actor=cast.ana.user, text="Why?")


def test_an_old_page_does_not_undo_a_newer_answer_to_a_question(cast, vote, signed_in):
    question = submit_inquiry(vote=vote, actor=cast.ana.user, text="Why?")
    assert submit_inquiry(vote=vote, actor=cast.ana.user, text="Why?") == question
    manager, url = signed_in(cast.manager), f"{page('ask', vote)}{question.pk}/"
    shown = manager.get(page("vote", vote)).text
    seen = shown.split('name="seen" value="')[1].split('"')[0].replace("&quot;", '"')
    for answer in ("Newer", "From the old page"):
        manager.post(url, {"answer": answer, "seen": seen})
    assert vote.inquiries.get().answer == "Newer"
