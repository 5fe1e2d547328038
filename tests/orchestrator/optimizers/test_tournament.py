"""Tournaments between points whose true strengths are known."""

import numpy as np
import pytest

from orchestrator.optimizers.tournament import Tournament


def play(seed, points, realizations, luck, breaks=None):
    """The points' strengths, and the winner. Realizations differ ten times as much, and favour their own point."""
    random = np.random.default_rng(seed)
    strengths, homes = random.normal(size=points), np.arange(realizations) * points // realizations
    table = 1e3 + 10 * random.normal(size=(realizations, 1)) + strengths + 3 * np.eye(points)[homes]
    table += luck * random.normal(size=table.shape)
    if breaks is not None:
        table[homes != breaks, breaks] = np.nan
    everywhere = np.arange(realizations)
    tournament = Tournament.begin(homes, table[everywhere, homes])
    while tournament.winner is None:
        entrants = tournament.draw(seed)
        assert set(entrants) == set(tournament.alive)
        tournament = tournament.after(entrants, table[everywhere, entrants])
    assert len(tournament.entrants) - 1 == np.ceil(np.log2(points))
    return strengths, tournament.winner


@pytest.mark.parametrize(("points", "realizations"), [(8, 24), (32, 100)])
def test_the_winner_is_nearly_always_the_strongest_or_close_to_it(points, realizations):
    games = [play(seed, points, realizations, luck=0.5) for seed in range(40)]
    # A point picked at random would fall short by 1.4 among 8, and by 2.1 among 32.
    assert np.mean([strengths.max() - strengths[winner] for strengths, winner in games]) < 0.1


@pytest.mark.parametrize("seed", range(5))
def test_a_point_that_cannot_be_simulated_elsewhere_does_not_win(seed):
    best = play(seed, 8, 48, luck=0.0)[1]
    assert play(seed, 8, 48, luck=0.0, breaks=best)[1] != best
