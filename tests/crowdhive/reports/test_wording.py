from types import SimpleNamespace

import pytest

from crowdhive.reports.sentences import search_wording, wording
from optimizer.statistics import Estimate


def test_an_interval_keeps_to_what_the_measure_can_be():
    assert wording.measured(Estimate(0.5, -0.2, 1.2, 2, 0), "joined") == "0.5 (0.0 to 1.0)"


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ((0.021, -0.002, 0.044), "is not confirmed: evacuation time gains 2.1 %"),
        ((0.001, -0.004, 0.006), "does not hold: evacuation time gains 0.1 %"),
        ((-0.008, -0.016, -0.001), "does not hold: evacuation time is worse by 0.8 % (95 % interval 0.1 to 1.6 %)"),
    ],
)
def test_too_few_runs_are_told_from_a_gain_that_is_not_there(second, words):
    opinion = SimpleNamespace(model="orca", fault="", holds=False, gain={"evacuation_time": Estimate(*second, 20, 0)})
    result = SimpleNamespace(second_opinion=opinion, gain={"evacuation_time": Estimate(0.028, 0.01, 0.046, 20, 0)})
    assert words in search_wording.opinion(result)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_gain_too_small_to_print_has_no_sign_and_is_not_marked(sign):
    low, high = sorted([sign * 1e-5, sign * 3e-5])
    gain = Estimate(sign * 2e-5, low, high, 20, 0)
    assert (wording.percent(gain, ""), wording.sign_of(gain)) == ("0.0 % (0.0 to 0.0 %)", 0)
