from crowdhive import progress


def test_the_time_left_is_of_the_last_interval_and_long_waits_are_in_minutes(monkeypatch):
    clock = iter([0, 0.5, 1, 3, 11, 21])
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    pace = progress.Pace(0)
    told = [pace.left(done, 1000) for done in (400, 500, 505, 510, 510)]  # 500 of them from a journal
    assert told == [None, "1 s", None, "8 min", None]
