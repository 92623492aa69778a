"""Every kind of file reads a percentage, and the currency of a sum, alike."""

import pytest
from pydantic import TypeAdapter, ValidationError

from levelize.pathways.read.superstructure import Factor
from levelize.plants.read.fields import Share
from levelize.study.config import Fraction
from levelize.study.units import Units, currency_in

READERS = [TypeAdapter(kind).validate_python for kind in (Fraction, Share, Factor)]


@pytest.mark.parametrize(
    "written", ["0.5%", "0,5 %", " 0.5 % ", ".5 %", "+0.5 %", "5e-1 %", "0.5 percent", "0.5 per cent", "0.5\u00a0%"]
)
def test_each_reader_takes_the_same_forms(written):
    assert [read(written) for read in READERS] == [0.005] * 3
    assert Units("USD", {}).quantity(written, "fraction")[0] == pytest.approx(0.005)


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("written", ["%", "5 %%", "five %", "5 USD", "1,250 %"])
def test_each_reader_refuses_the_same_forms(read, written):
    with pytest.raises(ValidationError):
        read(written)


def test_the_currency_of_a_sum():
    sums = ["3 million EUR", "45 €/kg", "2 $", "50000 GBP/yr", "4 kg", "EUR", "3 ¥"]
    assert list(map(currency_in, sums)) == ["EUR", "EUR", "USD", "GBP", None, None, None]
