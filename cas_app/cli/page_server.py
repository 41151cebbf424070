"""Voila, changed so that a kernel, and any upload in it, does not outlive its page."""

import asyncio
import threading
import webbrowser
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.ioloop import IOLoop
from tornado.web import HTTPError, RequestHandler
from traitlets import Int
from voila.app import Voila

_TIME_TO_CONNECT = timedelta(seconds=20)  # for a page that has just loaded, or that lost its connection


class PageKernels(AsyncMappingKernelManager):
    """A kernel per page, up to a number, since each takes some hundreds of megabytes."""

    most = Int(config=True)

    @cached_property
    def _one_at_a_time(self) -> asyncio.Lock:
        return asyncio.Lock()

    def _living(self) -> dict[str, dict[str, Any]]:
        return {k["id"]: k for k in self.list_kernels() if not self.get_kernel(k["id"]).shutting_down}

    async def start_kernel(self, **arguments: Any) -> str:  # type: ignore[override]
        async with self._one_at_a_time:
            if len(living := self._living()) >= self.most:
                if not (abandoned := next(filter(_never_shown, living.values()), None)):
                    raise HTTPError(
                        503,
                        reason=f"The most pages that can be open at once is {self.most}. "
                        "Close one and reload, or start cas app with a higher --max-pages.",
                    )
                await self.shutdown_kernel(abandoned["id"], now=True)
            return await super().start_kernel(**arguments)

    def notify_disconnect(self, kernel_id: str) -> None:
        """A page's own request to end its kernel is lost if the browser quits or crashes."""
        super().notify_disconnect(kernel_id)
        IOLoop.current().call_later(_TIME_TO_CONNECT.total_seconds(), self._end_if_alone, kernel_id)

    async def _end_if_alone(self, kernel_id: str) -> None:
        if (kernel := self._living().get(kernel_id)) and not kernel["connections"]:
            await self.shutdown_kernel(kernel_id)


def _never_shown(kernel: dict[str, Any]) -> bool:
    """Whether its page was closed or reloaded while it loaded."""
    silence = datetime.now(UTC) - datetime.fromisoformat(kernel["last_activity"])
    return not kernel["connections"] and kernel["execution_state"] != "busy" and silence > _TIME_TO_CONNECT


def _allow_goodbye(request: RequestHandler, **_: Any) -> None:
    """A page that closes asks to end its kernel, which takes the cookie that reading this token sets."""
    request.xsrf_token  # noqa: B018


class Server(Voila):
    def initialize(self, argv: list[str] | None = None) -> None:
        super().initialize(argv)
        self.voila_configuration.multi_kernel_manager_class = PageKernels
        self.voila_configuration.prelaunch_hook = _allow_goodbye

    def launch_browser(self) -> None:
        """Voila's own leaves out the token, and passes through a page with a style sheet from the web."""
        threading.Thread(target=webbrowser.open, args=[self.display_url], daemon=True).start()
