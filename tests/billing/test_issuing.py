from tests.billing.issued import corrected, issued


def test_invoices_are_numbered_in_order(cast):
    invoices = issued(cast) + corrected(cast)
    assert [one.number for one in invoices] == [f"ELM-0000{n}" for n in range(1, 7)]
    assert [one.document.corrects.number for one in invoices[3:]] == [
        x.number for x in invoices[:3]
    ]
