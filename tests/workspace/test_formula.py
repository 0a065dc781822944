import pytest


@pytest.fixture
def terms(session):
    session.run("$units 24 $gfactor a 2 b 2 c 2 d 3 $calc x=%cu(1) : z=x*x $list l = x,z")

    def expanded(text):
        return session.run(f"{text} $display l").split("=")[1].replace(" ", "").strip()

    return expanded


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("", "1"),
        ("a*b", "1+A+B+A.B"),
        ("a.b+x", "1+X+A.B"),
        ("b.a+a.b", "1+B.A"),
        ("a/b/c", "1+A+A.B+A.B.C"),
        ("(a+b)/c", "1+A+B+A.B.C"),
        ("(a+b).(c+d)", "1+A.C+A.D+B.C+B.D"),
        ("a*b.c", "1+A+B.C+A.B.C"),
        ("(a+b+c)**2", "1+A+B+C+A.B+A.C+B.C"),
        ("(a+b)**%nu", "1+A+B+A.B"),
        ("(a+b)**99", "1+A+B+A.B"),
        ("a*b*c-a.b", "1+A+B+C+A.C+B.C+A.B.C"),
        ("a*b*c-*a.b", "1+A+B+C+A.C+B.C"),
        ("a*b*c-/a", "1+A+B+C+B.C"),
        ("a-1", "A"),
        ("a − %gm", "A"),
        ("(a-1)+b", "A+B"),
        ("a-1+1", "1+A"),
        ("x.z+x.x", "1+X+X.Z"),
        ("a*l", "1+A+X+Z+A.X+A.Z"),
    ],
)
def test_algebra(terms, formula, expected):
    assert terms(f"$terms {formula}") == expected


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ("+x", "A+B+X"),
        ("-a+1", "1+B"),
        (".", "A+B"),
        ("+", "A+B"),
        (".+x", "A+B+X"),
        ("*x", "A+B+X+A.X+B.X"),
        ("/c", "A+B+A.B.C"),
    ],
)
def test_a_leading_operator_edits_the_model(terms, edit, expected):
    assert terms(f"$terms a+b-1 $terms {edit}") == expected


def test_a_deleted_vector_can_be_removed_from_the_model(terms):
    assert terms("$terms a+x $delete x $terms -x") == "1+A"


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("a+0", "the only number in a formula is 1"),
        ("a b", "is + missing"),
        ("log(x)", "not a term"),
        ("%a", "is a scalar"),
        ("a.smooth(x)", "interaction"),
        ("smooth(a)", "is a factor"),
        ("smooth(x,df=3,lambda=1)", "not both"),
        ("a+", "stops short"),
    ],
)
def test_faults(terms, fault, formula, words):
    assert words in fault(f"$terms {formula}")
