import pytest
from hypothesis import HealthCheck, settings

from glimpy import GlimError, Session

# The same examples on every run and every machine, with no deadline to fail on a slow one.
settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("repeatable")


@pytest.fixture(autouse=True, scope="session")
def _private_user_folders(tmp_path_factory):
    """Keep the parser's cache and the prompt's history out of the real home folder."""
    folder = str(tmp_path_factory.mktemp("user"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", folder)
        patch.setenv("XDG_STATE_HOME", folder)
        yield


@pytest.fixture
def session(tmp_path, monkeypatch):
    """A new session, working in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Session()


@pytest.fixture
def fault(session):
    """Runs directives that must fail, and gives the fault's text."""

    def run(text):
        with pytest.raises(GlimError) as raised:
            session.run(text)
        return str(raised.value)

    return run
