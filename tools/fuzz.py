"""Coverage-guided fuzzing with atheris, by the rules of the Hypothesis tests.

    python tools/fuzz.py script|words|model|table|dump SECONDS

Needs the extra `test` and `pip install atheris`. Prints each kind of failure once, with its input,
and goes on.
"""

import json
import os
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

Choices = atheris.FuzzedDataProvider
SCRATCH = Path("input")


def some(choices: Choices, options: list[str], most: int) -> list[str]:
    return [choices.PickValueInList(options) for _ in range(choices.ConsumeIntInRange(0, most))]


def run_text(text: str) -> None:
    from tests.fuzzing import survives

    try:
        assert survives(text)
    except Exception as error:
        error.add_note(repr(text))
        raise


def script(data: bytes) -> None:
    run_text(data.decode("utf-8", "replace"))


def words(data: bytes) -> None:
    from tests.fuzzing import DIRECTIVES, SYSTEM_WORDS, WORDS

    choices, lines = Choices(data), []
    while choices.remaining_bytes():
        directive = choices.PickValueInList(DIRECTIVES)
        lines.append(" ".join([directive, *some(choices, 2 * WORDS + SYSTEM_WORDS, 7)]))
    run_text("\n".join(lines))


def model(data: bytes) -> None:
    from tests.fuzzing import MODEL_SETTINGS, TERMS, questioning

    choices = Choices(data)
    counts = [choices.PickValueInList("0 0 1 1 2 5 12 1e6".split()) for _ in range(8)]
    settings = [f"$assign y = {','.join(counts)}", *some(choices, MODEL_SETTINGS, 5)]
    run_text(questioning(settings, some(choices, TERMS, 3), choices.ConsumeBool()))


def table(data: bytes) -> None:
    from tests.files.test_reader_fuzz import check

    check(SCRATCH, data)


def dump(data: bytes) -> None:
    """The checksum would stop random bytes, so alter one entry of a sound manifest."""
    from tests.files.dump import test_format as dumps

    choices = Choices(data)
    trail = choices.PickValueInList(list(dumps.places(json.loads(dumps.MANIFEST))))
    values = [..., None, True, 0.5, 1e308, 10**7, 10**30, [], {}, *dumps.WORDS, *range(-1, 40)]
    manifest = dumps.altered(trail, choices.PickValueInList(values))
    dumps.restore_and_use(SCRATCH, dumps.assembled(manifest))


def reporting(target: Callable[[bytes], None]) -> Callable[[bytes], None]:
    seen = set()

    def attempt(data: bytes) -> None:
        try:
            target(data)
        except Exception as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            if (last.filename, last.lineno) not in seen:
                seen.add((last.filename, last.lineno))
                print("FAILURE", data, "".join(traceback.format_exception(error, -4)), sep="\n")

    return attempt


def main(name: str, seconds: str) -> None:
    from tests.fuzzing import DIRECTIVES, WORDS

    target = {f.__name__: f for f in (script, words, model, table, dump)}[name]
    os.chdir(tempfile.mkdtemp(prefix="glimpy-fuzz-"))
    tokens = {token for token in (*DIRECTIVES, *WORDS) if token.isprintable()}
    Path("tokens").write_text("".join(f'"{token}"\n' for token in tokens))
    options = [f"-max_total_time={seconds}", "-max_len=200", "-len_control=0", "-dict=tokens"]
    atheris.Setup([name, *options, "-timeout=60"], reporting(target))
    atheris.Fuzz()


if __name__ == "__main__":
    # Most of glimpy is imported on first use, so the hook stays for the whole run.
    with atheris.instrument_imports(include=["glimpy"]):
        main(*sys.argv[1:])
