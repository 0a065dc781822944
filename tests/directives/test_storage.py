import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from glimpy import Session

SHOW = "$environment $display m e v r g $look %vl %lv"
DOCTORS = "$import doctors $yvariate deaths $error poisson $exposure person_years "
MODELS = {
    "normal, aliased": "$import hurricanes $calc t=2*time $yvariate count $fit time+t+decade",
    "gamma, weighted": "$import hurricanes $yvar count $error g $link e 0.3 $weight time $scale ml"
    " $set information observed $fit decade",
    "binomial": "$import lung_cancer $factor city('Vejle') $yvar cases $error b pop "
    "$link c $fit city",
    "eliminated": DOCTORS + "$eliminate age $scale pearson $fit smoking",
    "missing values": DOCTORS + "$edit 2 deaths 0 $data x $read 1 2 NA 4 5 6 7 8 9 10 $fit x",
    "negative binomial": "$import quine $yvariate days $error negbin $fit age",
    "theta given": "$import quine $yvariate days $error negbin 2 $fit age",
    "theta infinite": "$import hurricanes $yvariate count $error negbin $fit decade",
    "zero-inflated": "$import quine $yvariate days $error poisson $inflate sex $fit age",
    "smooth": "$import coal $yvariate disasters $error poisson $fit smooth(year, m=1)",
    "classic": "$set classic $accuracy 6 " + DOCTORS + "$fit smoking",
    "vector changed since": DOCTORS + "$fit age $calculate deaths=0 $delete age",
}
KEPT_FILES = [
    ("$dump 'old'", "old"),
    ("$export 'old'", "old"),
    ("$export 'old.parquet'", "old.parquet"),
]


def restored(session):
    session.run("$dump 'a.dump'")
    other = Session()
    other.run("$assign stale=1 $restore 'a.dump'")
    return other


@pytest.mark.parametrize("model", MODELS)
def test_dump_and_restore_change_nothing(session, model):
    session.run(MODELS[model])
    other = restored(session)
    assert other.run(SHOW) == session.run(SHOW)
    for result in ["%pe", "%vc", "%fv"]:
        assert other[result].tobytes() == session[result].tobytes()
    other.run("$dump 'b.dump'")
    assert Path("b.dump").read_bytes() == Path("a.dump").read_bytes()


def test_work_goes_on_as_if_never_interrupted(session):
    session.run(
        "$units 2 $sseed 5 $calculate u=%sr(0) : %a=3 $number k=2 $list both=u,v $factor 4 f 2\n"
        "$macro twice $calculate %1=k*%1 $endmac $argument twice u $data v $format (1X,F2.1)"
    )
    later = "$read\n912\n934\n$use twice $calculate w=%sr(0)+%a $look both w $environment"
    assert restored(session).run(later) == session.run(later)


def test_a_proportional_analysis_is_restored(session):
    session.run("$import seatbelts $yvariate casualties $proportional (df=3) month seat")
    later = "$look 1 9 %base %prop $graph (proportional) 1"
    assert restored(session).run(later) == session.run(later)


def test_an_array_is_stored_once_however_many_fits_use_it(session):
    session.run("$units 10000 $calculate x=%cu(1) : y=%sr(0) $yvariate y $fit x $fit x $dump 'a'")
    assert 2 * 80_000 < os.path.getsize("a") < 3 * 80_000


def test_a_damaged_file_leaves_the_workspace(session, fault):
    session.run(DOCTORS + "$fit age $dump 'a' $fit smoking")
    before = session.run(SHOW)
    Path("a").write_bytes(Path("a").read_bytes()[:-1])
    assert "damaged" in fault("$restore 'a'")
    assert session.run(SHOW) == before


def run_after(preparation, directive):
    imports = "import os, resource, signal, sys; from glimpy.shell.cli import main"
    code = f"{imports}; {preparation}; sys.exit(main())"
    script = f"$units 20000 $calculate x=%sr(0) {directive}"
    return subprocess.run(
        [sys.executable, "-c", code, "-c", script], capture_output=True, text=True
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
@pytest.mark.parametrize(("directive", "name"), KEPT_FILES)
def test_a_full_disk_spoils_no_file(session, directive, name):
    Path(name).write_text("old")
    result = run_after("resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))", directive)
    assert result.returncode == 1
    assert result.stderr.startswith(f"** cannot write '{name}': file too large")
    assert (Path(name).read_text(), os.listdir()) == ("old", [name])


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(("directive", "name"), KEPT_FILES[:2])
def test_a_kill_spoils_no_file(session, directive, name):
    Path(name).write_text("old")
    result = run_after("os.fsync = lambda _: signal.raise_signal(signal.SIGKILL)", directive)
    assert result.returncode == -signal.SIGKILL
    assert Path(name).read_text() == "old"
