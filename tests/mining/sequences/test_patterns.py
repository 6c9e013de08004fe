from tcon.mining.sequences.patterns import clustered, distances, edit_distance


def test_figure_12_of_the_tcon_paper():
    short = [("Event6", 22), ("Event5", 13)]
    long = [("Event4", 4), ("Event6", 14), ("Event5", 13)]
    assert edit_distance(short, long, unit=5) == edit_distance(long, short, unit=5) == 2


def test_each_operation_has_the_papers_weight_for_each_5_seconds():
    assert edit_distance([("a", 22)], [], 5) == 2 * 5
    assert edit_distance([("a", 13)], [("b", 13)], 5) == 1 * 3
    # To swap costs 3 for each unit, so two replacements, at 1 each, are cheaper.
    assert edit_distance([("a", 4), ("b", 4)], [("b", 4), ("a", 4)], 5) == 2


def test_like_sequences_are_joined_and_the_best_stays_first():
    words = ["abcd", "wxyz", "abce", "wxz"]
    apart = distances([[(event, 1) for event in word] for word in words], unit=1)
    assert clustered(apart, 0.5) == [[0, 2], [1, 3]]
    assert clustered(apart, 0.1) == [[0], [1], [2], [3]]
