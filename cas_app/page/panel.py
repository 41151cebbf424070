"""The one custom widget: a piece of HTML that can be clicked, typed in, and exchange files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from cas_app.files.log_columns import MAX_MEGABYTES


class Panel(anywidget.AnyWidget):
    """Calls `on_event` with each message of panel.js. An upload arrives whole, under the key "files".

    A grid of ipywidgets buttons takes seconds to draw, and `FileUpload` keeps a log in the widget state.
    """

    _esm = Path(__file__).with_name("panel.js").read_text(encoding="utf-8")
    html = traitlets.Unicode().tag(sync=True)
    megabytes = traitlets.Int(MAX_MEGABYTES).tag(sync=True)
    storage_key = traitlets.Unicode().tag(sync=True)
    """If it is set, the browser keeps `saved` under this key, and offers it to the next page that has it."""
    saved = traitlets.Unicode().tag(sync=True)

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

    def forget(self) -> None:
        """Remove what the browser keeps."""
        self.send({"forget": True})
