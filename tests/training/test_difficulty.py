from dataclasses import replace

from tests.support.training import small_drill
from unbunch.training.difficulty import difficulty
from unbunch.training.library import course


def test_a_test_that_is_passed_by_accepting_every_card_is_flawed_and_practice_is_not():
    assert not difficulty(small_drill()).is_flawed
    test = difficulty(small_drill(is_test=True))
    assert test.is_flawed
    assert "Accepting every card scores 100 and passes." in test.text


def test_hiding_the_cards_mends_it():
    hidden = difficulty(small_drill(is_test=True, advice="hidden"))
    assert (hidden.is_flawed, hidden.accepting) == (False, None)


def test_a_test_with_a_wrong_card_is_shown_to_be_sound_and_passable():
    sound = difficulty(replace(course()["radio-call"], is_test=True))
    assert not sound.is_flawed
    assert sound.choosing.is_passed


def test_a_drill_that_doing_nothing_passes_is_flawed():
    assert difficulty(course()["full-buses"]).is_flawed
