"""The line editor: completion, highlighting, history and the status line, on prompt_toolkit."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import suppress

from prompt_toolkit import PromptSession, print_formatted_text
from prompt_toolkit.auto_suggest import AutoSuggestFromHistory
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.filters import is_done
from prompt_toolkit.formatted_text import FormattedText, StyleAndTextTuples
from prompt_toolkit.history import FileHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.key_binding.bindings.completion import generate_completions
from prompt_toolkit.layout import ConditionalContainer, FormattedTextControl, HSplit, Window
from prompt_toolkit.layout.processors import TabsProcessor
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

from glimpy.evaluator import Evaluator
from glimpy.resources import user_folder
from glimpy.shell.completion import completions
from glimpy.shell.keyboard import Keyboard
from glimpy.shell.status import status
from glimpy.shell.tokens import highlighted_lines, tokens
from glimpy.wording import printable

# Longer text is pasted data: not worth highlighting, completing or remembering.
_LONGEST_EDITED = 50_000
_MOST_REMEMBERED = 5000
_MENU_LINES = 7
# The terminal's own colours suit its background, light or dark.
_COLOURED = {
    "prompt": "bold",
    "title": "bold underline",
    "directive": "bold ansiblue",
    "unknown": "ansired",
    "system": "ansimagenta",
    "splice": "ansimagenta",
    "string": "ansigreen",
    "comment": "italic ansibrightblack",
    "remark": "italic ansibrightblack",
    "status": "reverse",
}
_COLOURLESS = {**_COLOURED, "auto-suggestion": "italic underline"}


class Editor(Keyboard):
    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator.console.outlet)
        self._evaluator = evaluator
        self._assistant = _Assistant(evaluator)
        self._status = ""
        is_colourless = bool(os.environ.get("NO_COLOR"))
        self._style = Style.from_dict(_COLOURLESS if is_colourless else _COLOURED)
        self._depth = ColorDepth.MONOCHROME if is_colourless else None
        self._session: PromptSession[str] = PromptSession(
            lexer=self._assistant,
            completer=self._assistant,
            history=_History(os.path.join(user_folder("state"), "history")),
            auto_suggest=AutoSuggestFromHistory(),
            key_bindings=self._keys(),
            input_processors=[TabsProcessor(8, " ", " ")],
            prompt_continuation="  ",
            style=self._style,
            color_depth=self._depth,
            enable_suspend=True,
        )
        self._session.default_buffer.on_text_changed += self._make_room_for_menu
        # The stock toolbar stays hidden on a terminal that will not say where its cursor is.
        self._session.app.renderer.cpr_not_supported_callback = None
        line = Window(FormattedTextControl(lambda: self._status), height=1, style="class:status")
        layout = self._session.layout
        layout.container = HSplit([layout.container, ConditionalContainer(line, ~is_done)])

    def read(self, prompt: str, pending: str = "", hint: str = "") -> str:
        self._session.reserve_space_for_menu = _MENU_LINES
        return self._ask(prompt, pending, hint, erases=False)

    def pause(self, question: str) -> str:
        # A lesson needs all the screen that it can get.
        self._session.reserve_space_for_menu = 0
        try:
            answer = self._ask(question, "", "", erases=True)
        except KeyboardInterrupt:
            # With something half typed, Ctrl-C means only to be rid of that.
            if not self._session.default_buffer.text:
                raise
            return self.pause(question)
        if answer.lstrip().startswith("$"):
            self.show([[("prompt", "? "), *line] for line in highlighted_lines(printable(answer))])
        return answer

    def show(self, lines: list[list[tuple[str, str]]]) -> None:
        runs = [run for line in lines for run in (*_styled(line), ("", "\n"))]
        print_formatted_text(
            FormattedText(runs), end="", style=self._style, color_depth=self._depth
        )

    def _ask(self, prompt: str, pending: str, hint: str, erases: bool) -> str:
        width = self._session.output.get_size().columns - 1
        self._status = " " + printable(hint or status(self._evaluator, width))
        self._assistant.earlier = pending and pending + "\n"
        self._session.app.erase_when_done = erases
        return self._session.prompt([("class:prompt", prompt)])

    def _make_room_for_menu(self, buffer: Buffer) -> None:
        if "$" in buffer.text:
            self._session.reserve_space_for_menu = _MENU_LINES

    def _keys(self) -> KeyBindings:
        keys = KeyBindings()

        @keys.add("tab")
        def _(event: KeyPressEvent) -> None:
            """A tab among values, or with more keys behind it in a paste, is only a tab."""
            buffer = event.current_buffer
            is_pasted = any(key.data.strip("\t") for key in event.app.key_processor.input_queue)
            if self._assistant.is_in_data(buffer.document) or is_pasted:
                buffer.insert_text("\t")
                return
            asked = CompleteEvent(completion_requested=True)
            choices = list(self._assistant.get_completions(buffer.document, asked))
            is_cycling = buffer.complete_state and buffer.complete_state.current_completion
            if len(choices) == 1 and not is_cycling:
                buffer.apply_completion(choices[0])
            else:
                generate_completions(event)

        return keys


class _Assistant(Completer, Lexer):
    """Reads the line being typed as the sequel to the `earlier` lines of its directive."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self.earlier = ""

    def is_in_data(self, document: Document) -> bool:
        text = self.earlier + document.text_before_cursor
        *_, last = None, *tokens(text)
        if last is None or last.entry is None or (last.kind, last.end) == ("directive", len(text)):
            return False
        return last.entry.syntax == "data"

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterator[Completion]:
        text = self.earlier + document.text_before_cursor
        if len(text) > _LONGEST_EDITED:
            return
        start, choices = completions(self._evaluator.workspace, text)
        word = text[start:].lower()
        # Unasked, the menu is for a word that has been begun and is not yet whole.
        is_begun = word not in ("", "$") and len(text) > 1
        is_wanted = is_begun and all(choice.text.lower() != word for choice in choices)
        if start >= len(self.earlier) and (event.completion_requested or is_wanted):
            for choice in choices:
                yield Completion(choice.text, -len(word), display_meta=choice.meaning)

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        text = self.earlier + document.text
        if len(text) > _LONGEST_EDITED:
            return lambda number: [("", document.lines[number])]
        lines = highlighted_lines(text)[self.earlier.count("\n") :]
        return lambda number: _styled(lines[number]) if number < len(lines) else []

    def invalidation_hash(self) -> str:
        return self.earlier


class _History(FileHistory):
    """Lines from earlier sessions. If their file cannot be used, those of this session."""

    def load_history_strings(self) -> list[str]:
        with suppress(OSError):
            if os.path.isfile(self.filename):
                return list(super().load_history_strings())[:_MOST_REMEMBERED]
        return []

    def append_string(self, string: str) -> None:
        if 1 < len(string.strip()) <= _LONGEST_EDITED:
            super().append_string(string)

    def store_string(self, string: str) -> None:
        with suppress(OSError, UnicodeError):
            # What is typed may be confidential data.
            os.makedirs(os.path.dirname(self.filename), mode=0o700, exist_ok=True)
            super().store_string(string)


def _styled(line: list[tuple[str, str]]) -> StyleAndTextTuples:
    return [(kind and f"class:{kind}", text) for kind, text in line]
