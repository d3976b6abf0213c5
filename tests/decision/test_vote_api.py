from decision.ranking.record_file import read_record
from decision.ranking.sensitivity import count_with_sensitivity
from tests.support.scenario import compare, equip
from tests.support.votes import drafted

VOTES = "/api/v1/communities/elm/votes/"


def test_a_whole_vote_through_the_api(cast, api):
    manager, ana = api(cast.manager), api(cast.ana.user)
    details = {"title": "Ours", "last_day": str(cast.community.today())}
    created = manager.post(VOTES, details)
    assert (created.status_code, created.json()["methods"]) == (201, [])
    url = f"{VOTES}{created.json()['id']}/"
    assert ana.get(VOTES).json()["results"] == []
    assert manager.put(url, details | {"note": "Hello"}).json()["note"] == "Hello"
    assert manager.post(f"{url}open/").json()["code"] == "not_compared"
    equip(cast, 2)
    compare(cast)
    concerns = manager.post(f"{url}open/").json()["concerns"]
    assert [one["id"] for one in concerns] == ["fairness", "reflectiveness", "stability"]

    assert ana.get(f"{url}ballot/").status_code == 404
    for ticked in ([], ["gold"], "fairness", [["fairness"]]):
        assert ana.put(f"{url}ballot/", {"ticked": ticked}).status_code == 400
    ballot = ana.put(f"{url}ballot/", {"ticked": ["stability", "fairness", "fairness"]}).json()
    assert ballot["ticked"] == ["fairness", "stability"]
    assert ana.get(f"{url}ballot/").json() == ballot
    assert ana.get(f"{url}result/").status_code == 404

    closed = manager.post(f"{url}close/").json()
    assert (closed["state"], closed["ballots_cast"], closed["roll_size"]) == ("closed", 1, 3)
    assert manager.post(f"{url}close/").status_code == 200
    record = ana.get(f"{url}record/")
    assert record.json()["ballots"] == [ballot]
    assert count_with_sensitivity(read_record(record.content)) == ana.get(f"{url}result/").json()
    assert manager.post(f"{url}adopt/", {"from_month": "2025-13"}).status_code == 400
    adopted = manager.post(f"{url}adopt/", {"from_month": "2025-02"}).json()
    assert (adopted["state"], adopted["adopted_from"]) == ("adopted", "2025-02")
    assert manager.post(f"{url}reject/", {"reason": "No"}).status_code == 400


def test_a_draft_is_deleted_by_its_own_community_only(cast, api):
    vote = drafted(cast)
    assert api(cast.outsider).delete(f"/api/v1/communities/oak/votes/{vote.pk}/").status_code == 404
    assert api(cast.manager).delete(f"{VOTES}{vote.pk}/").status_code == 204
    assert api(cast.manager).get(VOTES).json()["count"] == 0
