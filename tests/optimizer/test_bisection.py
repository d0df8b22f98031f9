import pytest

from optimizer.bisection import last_true


@pytest.mark.parametrize("start", [-900, -3, 0, 41, 900])
@pytest.mark.parametrize("edge", [-500, -101, -100, -1, 0, 17, 199, 200, 500])
def test_it_finds_the_edge_or_the_end_in_few_tests(start, edge):
    asked = []
    found = last_true(lambda k: asked.append(k) or k <= edge, start, range(4, 70), range(-100, 200))
    assert found == min(max(edge, -101), 199)
    assert len(set(asked)) == len(asked) < 17
    assert set(asked) <= set(range(-100, 200))


def test_an_empty_range_takes_no_test():
    assert last_true(pytest.fail, 0, range(1, 9), range(5, 5)) == 4
