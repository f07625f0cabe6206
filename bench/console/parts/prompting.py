"""What a run asks of the operator, on every page: a prompt, or a form of readings."""

import re
from collections.abc import Callable

from nicegui import ui

from bench.console.visitor import Visitor
from bench.console.widgets import Redrawn, button, field, flag
from bench.runtime.control.reading_form import BLANK
from bench.runtime.remote.run_state import LiveForm, LivePrompt, RunState

# A terminal corrects a line by its number. Here it has a field of its own.
_BY_NUMBER = re.compile(r"type \d+=VALUE")


def prompting(visitor: Visitor) -> Callable[[RunState | None], None]:
    """Lay out the place for prompts, and give the function that keeps it up to date."""
    prompt = Redrawn(lambda asked: _draw_prompt(visitor, asked))
    sheet = _Sheet(visitor)

    def show(state: RunState | None) -> None:
        asked, form = (state["prompt"], state["form"]) if state else (None, None)
        prompt.show(None if form else asked)
        prompt.box.visible = bool(asked and not form)
        sheet.show(form, asked["hint"] if asked else "")

    return show


def _draw_prompt(visitor: Visitor, asked: LivePrompt | None) -> None:
    if asked is None:
        return

    async def answer(text: str) -> None:
        await visitor.command("answer", number=asked["number"], text=text)

    with ui.row().classes("prompt no-wrap"):
        with ui.column().classes("gap-0 grow"):
            ui.label(f"▶ {visitor.phrase(asked['question'])}")
            if asked["hint"]:
                ui.label(visitor.phrase(asked["hint"])).classes("hint")
        for choice in asked["choices"]:
            button(visitor.phrase(choice), lambda choice=choice: answer(choice), is_main=True)


class _Sheet:
    """A form. Its inputs are drawn once, so that an echo never takes away what is being typed."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self._form: LiveForm | None = None
        self._echoes: list[ui.label] = []
        self._inputs: list[ui.input] = []
        self._hint: ui.label | None = None
        self._drawn = Redrawn(lambda _: self._draw())

    def show(self, form: LiveForm | None, hint: str) -> None:
        if self._form and self._form["number"] != (form and form["number"]):
            self._tell_of_unsent(self._form)
        self._form = form
        self._drawn.show(form and (form["number"], form["title"]))
        self._drawn.box.visible = form is not None
        if form and self._hint:
            self._hint.text = self._visitor.phrase(hint)
            for echo, line in zip(self._echoes, form["fields"], strict=True):
                mark = "⚠" if line["caution"] else "✓"
                caution = _BY_NUMBER.sub("type it again", line["caution"])
                words = map(self._visitor.phrase, (line["echo"], caution))
                echo.text = " ".join([mark, *words]) if line["echo"] else "\u00a0"
                flag(echo, "bad", bool(line["caution"]))

    def _tell_of_unsent(self, closed: LiveForm) -> None:
        say = self._visitor
        for line, made in zip(closed["fields"], self._inputs, strict=False):
            if typed := made.value.strip():
                text = say(
                    "The form closed before {} was entered for {}.\nRepeat it, or amend the run.",
                    "表单已关闭，{1} 的 {0} 未被录入。\n请重做本工况，或在试验后修正。",
                )
                say.refuse(text.format(typed, say.phrase(line["question"])))

    def _draw(self) -> None:
        say, form, inputs = self._visitor, self._form, list[ui.input]()
        self._echoes, self._inputs = [], inputs
        if form is None:
            return

        async def enter(at: int, text: str = "", *, moves_on: bool = True) -> None:
            # Taken out at once, since leaving the field and tapping its key are two events.
            text, inputs[at].value = text or inputs[at].value.strip(), ""
            if text and not await say.command(
                "reading", number=form["number"], line=at + 1, text=text
            ):
                inputs[at].value = inputs[at].value or text
            elif text and moves_on:
                inputs[(at + 1) % len(inputs)].run_method("focus")

        with ui.column().classes("prompt sheet"):
            with ui.row().classes("items-baseline"):
                title = say("▶ Readings for {}", "▶ 读数：{}")
                ui.label(title.format(say.phrase(form["title"])))
                text = say(
                    "Type a value and Enter, and again to correct it. Use – if it cannot be read.",
                    "输入数值并回车；再次输入即可更正；无法读数时按“–”。",
                )
                ui.label(text).classes("hint")
                self._hint = ui.label().classes("hint")
            with ui.element().classes("lines"):
                for at, line in enumerate(form["fields"]):
                    with ui.column().classes("gap-0"):
                        with ui.row().classes("w-full no-wrap gap-1"):
                            made = field(ui.input(say.phrase(line["question"])), "grow bg-white")
                            inputs.append(made.props("inputmode=decimal autocomplete=off"))
                            made.on("keydown.enter", lambda at=at: enter(at))
                            made.on("blur", lambda at=at: enter(at, moves_on=False))
                            button("✓", lambda at=at: enter(at), is_main=True).classes("key")
                            button("–", lambda at=at: enter(at, BLANK)).classes("key")
                        self._echoes.append(ui.label().classes("echo"))
