from dmcts.referee.play.schedule import Schedule


def test_played_games_are_skipped_and_returned_ones_come_first():
    schedule = Schedule(6, played=[0, 2])
    assert [schedule.issue() for _ in range(3)] == [1, 3, 4]
    schedule.give_back(4)
    schedule.give_back(1)
    assert [schedule.issue() for _ in range(3)] == [1, 4, 5]
    assert schedule.peek() is None
