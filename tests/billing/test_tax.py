"""The arithmetic of tax, worked by hand."""

from decimal import Decimal

import pytest

from allocation.billing.tax import Rates, Tax, tax_differences, taxes_on


def taxes(charges, payouts="0", percent="21", payout_percent="0", digits=2):
    rates = Rates(
        name="VAT", note="", percent=Decimal(percent), payout_percent=Decimal(payout_percent)
    )
    return taxes_on(Decimal(charges), Decimal(payouts), rates, digits)


def tax(percent, net, amount, *, is_payout=False):
    return Tax(
        is_payout=is_payout, percent=Decimal(percent), net=Decimal(net), amount=Decimal(amount)
    )


@pytest.mark.parametrize(
    ("net", "percent", "digits", "amount"),
    [
        ("100.00", "21", 2, "21.00"),
        ("0.50", "21", 2, "0.11"),  # 0.105: not to the even cent
        ("-0.50", "21", 2, "-0.11"),
        ("0.49", "21", 2, "0.10"),  # 0.1029
        ("-0.01", "21", 2, "0.00"),
        ("-5.00", "0", 2, "0.00"),
        ("12.34", "8.1", 2, "1.00"),  # 0.99954
        ("125", "10", 0, "13"),
        ("1.234", "5", 3, "0.062"),  # 0.0617
    ],
)
def test_a_tax_is_rounded_once_with_halves_away_from_zero(net, percent, digits, amount):
    (found,) = taxes(net, percent=percent, digits=digits)
    assert str(found.amount) == amount


def test_charges_and_payouts_are_taxed_apart_even_if_they_cancel_out():
    assert taxes("100.00", "-100.00", payout_percent="9") == (
        tax("21", "100", "21"),
        tax("9", "-100", "-9", is_payout=True),
    )


def test_a_bill_that_nets_to_nothing_still_owes_tax():
    found = taxes("0.50", "-0.50", payout_percent="5")
    assert [str(one.amount) for one in found] == ["0.11", "-0.03"]


def test_a_side_that_comes_to_nothing_has_no_tax():
    assert taxes("0.00", "-10.00") == (tax("0", "-10", "0", is_payout=True),)


def test_a_correction_charges_the_difference_of_the_taxes():
    # 0.1029 and 0.105 round apart, though the tax on one cent is nothing.
    assert tax_differences(taxes("0.49"), taxes("0.50")) == (tax("21", "0.01", "0.01"),)


def test_a_new_rate_takes_back_the_old_tax_and_leaves_the_payouts():
    before, after = taxes("100.00", "-5.00", percent="9"), taxes("100.00", "-5.00")
    assert tax_differences(before, after) == (tax("9", "-100", "-9"), tax("21", "100", "21"))


def test_an_untaxed_difference_counts():
    moved = tax_differences(taxes("1.00", "-5.00"), taxes("1.00", "-7.00"))
    assert moved == (tax("0", "-2", "0", is_payout=True),)


def test_a_difference_in_the_tax_alone_counts():
    moved = tax_differences([tax("21", "0.50", "0.10")], taxes("0.50"))
    assert moved == (tax("21", "0", "0.01"),)
