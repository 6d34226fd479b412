import pytest

from pdcal_gui.study.model.periods import in_time_order


@pytest.mark.parametrize(
    "labels",
    [
        "9|10|11",
        "201912|202001",
        "2019Q4|2020Q1|2020Q2",
        "Q4 2019|Q1 2020|Q2 2020",
        "Nov-2014|Jan-2015|Feb-2015",
        "Dec-14|Apr-15",
        "31.12.2019|30.06.2020|31.12.2020",
        "12/31/2019|6/30/2020",
        "2019-12-31|2020-06-30",
        "FY2019|FY2020",
        "98|99|00|01",
    ],
)
def test_periods_are_put_in_the_order_of_time(labels):
    ordered = labels.split("|")
    assert in_time_order(ordered[::-1]) == in_time_order(sorted(ordered)) == ordered


@pytest.mark.parametrize(
    "labels",
    [
        "01/02/2020|02/01/2020",
        "before|after",
        "2019|spring",
        "1119|1219|0120",
        "19-12-31|20-06-30|20-12-31|21-06-30",
    ],
)
def test_an_order_in_doubt_is_not_guessed(labels):
    assert in_time_order(labels.split("|")) is None
