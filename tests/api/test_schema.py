from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from community_portal.pages.api_docs import TOPICS, openapi_schema, operations
from tests.api.promises import broken, offered, recorded


def test_no_promised_operation_or_field_has_gone():
    promised = recorded()
    assert "gross:decimal" in promised["Invoice"]
    present = offered(openapi_schema())
    assert broken(promised, present) == {}
    assert present.keys() == promised.keys(), "Record what is new: python -m tests.api.promises"


def test_what_counts_as_a_broken_promise():
    promised = {"GET /a/": {"a_list"}, "ARequest": {"x:string!", "y:decimal"}}
    assert broken(promised, promised | {"ARequest": {"x:string", "y:decimal", "z:date"}}) == {}
    assert broken(promised, {"ARequest": {"x:string!", "y:number", "z:date!"}}) == {
        "GET /a/": {"a_list"},
        "ARequest": {"y:decimal", "z:date!"},
    }


def test_the_schema_is_valid_and_made_without_warnings(client, db):
    validate_schema(client.get("/api/v1/schema/").json())
    assert not GENERATOR_STATS


def test_every_operation_has_a_summary_and_every_list_is_paged():
    for operation in operations():
        names = {field.name for field in operation.answer}
        assert operation.summary, operation.id
        assert operation.id.endswith("_list") == (names >= {"count", "next"}), operation.id
        assert not any(name.startswith("[]") for name in names), operation.id


def test_the_docs_page_shows_every_operation_and_is_linked(cast, client, signed_in):
    pages = "".join(client.get("/api/v1/docs/", {"topic": topic}).text for topic in TOPICS)
    assert [one.id for one in operations() if f'id="{one.id}"' not in pages] == []
    assert "<code>results[].<wbr>lines[].<wbr>amount</code>" in pages
    assert ('src="http' in pages, 'href="http' in pages) == (False, False)
    assert client.get("/api/v1/docs/?topic=other").status_code == 404
    assert 'href="/api/v1/docs/"' in signed_in(cast.ana.user).get("/account/").text


def test_a_body_of_the_wrong_type_gets_a_described_refusal(cast, api):
    client, path = api(cast.admin), "/api/v1/communities/{slug}/bank-statements/"
    response = client.post(path.format(slug=cast.community.slug), {}, format="json")
    assert (response.status_code, set(response.json())) == (415, {"code", "detail", "fields"})
    assert "415" in client.get("/api/v1/schema/").json()["paths"][path]["post"]["responses"]
