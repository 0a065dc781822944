"""The scanner, parser and evaluator give a result or a GlimError, whatever the text."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzzing import DIRECTIVES, NAMES, SYSTEM_WORDS, WORDS, survives

words = st.one_of(st.sampled_from(WORDS), st.sampled_from(WORDS), st.sampled_from(SYSTEM_WORDS))
directives = st.tuples(st.sampled_from(DIRECTIVES), st.lists(words, max_size=6).map(" ".join))
settings_of_a_model = st.sampled_from(
    [
        *(
            f"${role} {name}"
            for role in ("yvar", "weight", "offset", "exposure")
            for name in NAMES[:9]
        ),
        *(f"$error {error}" for error in ("n", "p", "b n", "g", "i", "nb", "nb 2")),
        *(f"$link {link}" for link in ("i", "l", "g", "p", "c", "r", "s", "e -3")),
        *("$scale ml", "$scale pearson", "$scale 2", "$set information observed", "$set classic"),
        *("$inflate 1", "$inflate x", "$eliminate b", "$recycle", "$cycle 1"),
    ]
)
formulae = st.lists(st.sampled_from([*NAMES[:9], "1", "smooth(x)", "a.b", "a.x"]), max_size=3)
QUESTIONS = """
$display eazuvcsmldgrwi
$interval
$interval (profile)
$test
$keep last $compare
$anodev
$anodev (drop)
$predict
$rates a
$print %ll %aic %ndv %r2 %mse %vl %vc %wv
"""


@settings(max_examples=150)
@given(st.text(st.sampled_from("$$::!#%'\"“\n ()=.,*+-/019aceflmprtx\x00\x1bİ²٣"), max_size=40))
def test_any_characters(text):
    assert survives(text)


@settings(max_examples=300)
@given(st.lists(directives.map(" ".join), min_size=1, max_size=8).map("\n".join))
def test_any_words_after_any_directive(text):
    assert survives(text)


@settings(max_examples=40)
@given(st.lists(settings_of_a_model, max_size=4), formulae, st.sampled_from(["", "-1"]))
def test_any_question_of_any_model(choices, terms, constant):
    assert survives("\n".join([*choices, f"$fit {'+'.join(terms)}{constant}", QUESTIONS]))
