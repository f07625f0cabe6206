"""One browser tab: its language, its rights, and the one way in which it can change anything."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui
from starlette.requests import Request

from bench.console.bench_state import Bench
from bench.language import Language, Words, phrase
from bench.problems import InputError


class Visitor:
    """One browser tab. Calling it with an English and a Chinese text gives the one to show."""

    def __init__(self, bench: Bench, request: Request) -> None:
        self.bench, self.seat = bench, str(request.scope["seat"])
        self.is_operator = request.scope["role"] == "operator"
        chosen = request.cookies.get("noxbench-language") or request.headers.get(
            "accept-language", ""
        )
        self.language: Language = "zh" if chosen.startswith("zh") else "en"

    def __call__(self, english: str, chinese: str) -> str:
        return chinese if self.language == "zh" else english

    def say(self, words: Words) -> str:
        return words.said(self.language)

    def phrase(self, text: str) -> str:
        return self.say(phrase(text))

    @property
    def is_locked_out(self) -> bool:
        return self.is_operator and self.bench.controller not in (None, self.seat)

    async def act(self, action: Callable[..., object], *arguments: Any, **keywords: Any) -> bool:
        """True if it was done. The first operator to act has control."""
        client = ui.context.client  # The action may take the button that asked for it off the page.
        if not self.is_operator:
            refusal = self("Refused: this link is view-only.", "已拒绝：此链接只能查看。")
        elif self.is_locked_out:
            refusal = self(
                "Refused: another operator has control.", "已拒绝：另一位操作员正在控制。"
            )
        else:
            self.bench.controller = self.seat
            try:
                await asyncio.to_thread(partial(action, *arguments, **keywords))
            except InputError as error:
                refusal = str(error)
            else:
                return True
        timeout_ms = 0 if "\n" in refusal else 8000
        with client:
            ui.notify(
                refusal,
                type="negative",
                multi_line=True,
                close_button=True,
                timeout=timeout_ms,
                classes="said",
            )
        return False

    async def command(self, command: str, **details: object) -> bool:
        return await self.act(self.bench.watcher.command, command, **details)

    async def take_control(self) -> None:
        if self.is_operator:
            self.bench.controller = self.seat
            if self.bench.watcher.state:
                await self.command("note", text="another operator took control at the console")
