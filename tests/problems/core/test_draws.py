import numpy as np
import pytest
from scipy import stats
from support import ROOM, scenario, table, watch

from problems.core.draws import quantiles
from problems.loading import parse
from problems.study.errors import StudyError
from problems.study.schema import DELAYS, SPEEDS
from problems.study.schema.pre_movement import PRE_MOVEMENT


def crowd(**keys):
    return parse(ROOM + table("crowd", name="a", count=3, **keys)).spec.crowd[0]


@pytest.mark.parametrize("name", PRE_MOVEMENT)
def test_a_named_delay_has_the_quantiles_of_its_weibull_fit(name):
    shares, fit = np.array([0, 0.01, 0.5, 0.9, 0.99]), PRE_MOVEMENT[name]
    expected = stats.weibull_min(fit.shape, scale=fit.scale).ppf(shares)
    assert quantiles(crowd(delay=name).delay, DELAYS, shares) == pytest.approx(expected, rel=5e-3)


def test_a_name_is_the_same_as_its_numbers():
    assert crowd(delay="office") == crowd(delay={"weibull": {"scale": 139.3, "shape": 1.195}})
    assert crowd(delay="Lecture hall") == crowd(delay={"weibull": {"scale": 28.9, "shape": 1.127}})


def test_a_weibull_speed_keeps_to_the_limits_of_its_key():
    speeds = quantiles(crowd(speed={"weibull": {"scale": 1, "shape": 0.5}}).speed, SPEEDS, np.linspace(0, 1, 50))
    assert (speeds[0], speeds[-1]) == pytest.approx(SPEEDS)
    assert np.all(np.diff(speeds) > 0)


def test_people_start_when_their_weibull_delay_ends():
    design = scenario(ROOM + table("crowd", density=0.6, delay="lecture-hall"))
    result, samples, places = watch(design)
    starts = []
    for person in range(result.people):
        own = places[samples["id"] == person]
        starts.append(np.argmax(np.hypot(*(own - own[0]).T) > 1) / 10)
    assert result.evacuated == 60
    assert stats.kstest(np.array(starts) - 1, stats.weibull_min(1.127, scale=28.9).cdf).pvalue > 0.05


def test_a_situation_replaces_a_delay_with_a_whole_distribution():
    text = ROOM + table("crowd", name="a", count=3, delay={"mean": 5, "sd": 1})
    text += '[[situation]]\nname = "x"\nset.a.delay = { weibull = { scale = 9, shape = 2 } }\n'
    text += '[[situation]]\nname = "y"\nset.a.delay = "library"\n'
    assert [each.spec.crowd[0].delay.weibull.scale for each in parse(text).situations.values()] == [9, 84.4]


@pytest.mark.parametrize(
    ("delay", "message"),
    [
        ("ofice", "did you mean 'office'"),
        ("30 s", "write seconds, with no unit and no quotes, or one of: office"),
        ({"weibull": {"scale": 10}}, "shape: is missing"),
        ({"weibull": {"scale": 10, "shape": 0}}, "shape: is 0; make it at least 0.2"),
        ({"weibull": {"scale": 1e6, "shape": 1}}, "has a mean of 1e.06; keep it between"),
        ({"weibul": {"scale": 10, "shape": 1}}, "did you mean 'weibull'"),
        ({"scale": 10, "shape": 1}, "weibull"),
    ],
)
def test_a_bad_delay_is_named(delay, message):
    with pytest.raises(StudyError, match=message):
        crowd(delay=delay)
