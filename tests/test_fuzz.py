"""The scanner, parser and evaluator give a result or a GlimError, whatever the text."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzzing import (
    DIRECTIVES,
    MODEL_SETTINGS,
    SYSTEM_WORDS,
    TERMS,
    WORDS,
    questioning,
    survives,
)

words = st.one_of(st.sampled_from(WORDS), st.sampled_from(WORDS), st.sampled_from(SYSTEM_WORDS))
directives = st.tuples(st.sampled_from(DIRECTIVES), st.lists(words, max_size=6).map(" ".join))


@settings(max_examples=150)
@given(st.text(st.sampled_from("$$::!#%'\"“\n ()=.,*+-/019aceflmprtx\x00\x1bİ²٣"), max_size=40))
def test_any_characters(text):
    assert survives(text)


@settings(max_examples=300)
@given(st.lists(directives.map(" ".join), min_size=1, max_size=8).map("\n".join))
def test_any_words_after_any_directive(text):
    assert survives(text)


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from(MODEL_SETTINGS), max_size=4),
    st.lists(st.sampled_from(TERMS), max_size=3),
    st.booleans(),
)
def test_any_question_of_any_model(choices, terms, has_constant):
    assert survives(questioning(choices, terms, has_constant))
