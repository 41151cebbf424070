"""An option that takes one value may be given once. Left alone, the parser would keep the last silently."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand


class OnceCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, times in Counter(given).items():
            if times > 1 and not option.multiple:
                flag = "/".join((*option.opts, *option.secondary_opts))
                ctx.fail(f"{flag} is given {times} times; keep one. {getattr(option, 'help', None) or ''}")
        return super().parse_args(ctx, args)
