"""Runaway input ends in a clear fault, also when memory is short."""

import subprocess
import sys

import pytest

FACTORS = [f"f{n}" for n in range(40)]
DOUBLING = "".join(f"$macro m{n} #m{n + 1} #m{n + 1} $endmac " for n in range(60))
RUNAWAYS = {
    "units": ("$units 99999999999 $calc x=1", "too long for the memory"),
    "sequence": ("$assign x = 1...1e15", "too long for the memory"),
    "levels": ("$gfactor a 99999 b 99999 c 99999", "too long for the memory"),
    "splice": ("$macro m #m #m $endmac $calc #m", "nests splices more than 100 deep"),
    "doubling": (DOUBLING + "$macro m60 $endmac $calc #m0", "splices too much"),
    "call": ("$macro m $use m $endmac $use m", "macro M is nested more than 100 deep"),
    "input": ("$input 'job.glim'", "job.glim is nested more than 100 deep"),
    "brackets": ("$calc " + "(" * 100_000 + "1" + ")" * 100_000, "nested more than 100 deep"),
    "open brackets": ("$calc " + "(" * 100_000, "nested more than 100 deep"),
    "signs": ("$calc " + "-" * 100_000 + "1", "nested more than 100 deep"),
    "formula": ("$fit " + "(" * 100_000 + "1" + ")" * 100_000, "nested more than 100 deep"),
    "format": ("$format (9999(9999(9999F1)))", "at most 100,000 fields"),
    "terms": (
        "$units 4" + "".join(f"$gfactor {f} 2" for f in FACTORS) + "$fit " + "*".join(FACTORS),
        "more than 10,000 terms",
    ),
    "parameters": (
        "$units 4 $calc a=b=c=y=1 $factor a 9999 b 9999 c 9999 $yvar y $fit a.b.c",
        "parameters",
    ),
}


def two_gigabytes():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2_048_000_000, 2_048_000_000))


@pytest.mark.parametrize("name", RUNAWAYS)
def test_a_runaway_ends_in_a_fault(tmp_path, name):
    script, words = RUNAWAYS[name]
    (tmp_path / "job.glim").write_text(script)
    result = subprocess.run(
        [sys.executable, "-m", "glimpy", "job.glim"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=two_gigabytes if sys.platform == "linux" else None,
    )
    assert result.returncode == 1
    assert words in result.stderr
    assert "job.glim, line 1" in result.stderr
    assert len(result.stderr) < 1000


def test_real_use_is_well_inside_the_limits(session):
    session.run("$calc %a=" + "+".join(["1"] * 5000) + " : %b=" + "1+(" * 90 + "1" + ")" * 90)
    session.run("$macro m $calc %n=%n+1 : %k=%n<100 $switch %k m $endmac $use m")
    assert (session["%a"], session["%b"], session["%n"]) == (5000, 91, 100)
