"""The page's two custom widgets."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from cas_app.files.log_columns import MAX_MEGABYTES


class Panel(anywidget.AnyWidget):
    """HTML that can be clicked, typed in, and exchange files.

    It calls `on_event` with each message of panel.js. An upload arrives whole, under the key "files".

    A grid of ipywidgets buttons takes seconds to draw, and `FileUpload` keeps a log in the widget state.
    """

    _esm = Path(__file__).with_name("panel.js").read_text(encoding="utf-8")
    html = traitlets.Unicode().tag(sync=True)
    megabytes = traitlets.Int(MAX_MEGABYTES).tag(sync=True)

    def __init__(self, on_event: Callable[[dict[str, Any]], object], **traits: Any) -> None:
        super().__init__(**traits)
        self._on_event = on_event
        self._parts: dict[str, list[bytes]] = {}
        self.on_msg(self._receive)

    def _receive(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if "part" in message:
            self._parts.setdefault(message["part"], []).extend(map(bytes, buffers))
            return
        if "upload" in message:
            message = {**message, "files": {name: b"".join(parts) for name, parts in self._parts.items()}}
            self._parts = {}
        self._on_event(message)

    def download(self, name: str, content: bytes) -> None:
        self.send({"name": name}, [content])


class Keeper(anywidget.AnyWidget):
    """Has the browser keep the work, and watch the connection. Its heartbeat takes an empty answer."""

    _esm = Path(__file__).with_name("keeper.js").read_text(encoding="utf-8")
    saved = traitlets.Dict().tag(sync=True)
    """The `project` that is open, and its `text`."""
    shown = traitlets.Bool().tag(sync=True)
    """Whether the projects that the browser keeps are listed."""

    def __init__(self, on_event: Callable[[dict[str, Any]], object]) -> None:
        super().__init__()
        self.on_msg(lambda _, message, __: on_event(message))
