import pytest

from glimpy.resources import bundled


@pytest.fixture
def lesson(session):
    """Runs a bundled lesson, and gives its output with single spaces between words."""

    def run(name):
        path = bundled("scripts", f"{name}.glim").replace("'", "''")
        return " ".join(session.run(f"$input '{path}'").split())

    return run
