"""Keeping BLAS to one thread where more would only be in the way."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any

from rbnb.laws import Law, Sample

# Below this, BLAS uses one thread anyway. Above it, a product takes long enough to share out.
SMALL, LARGE = 10**5, 10**7

_turn = threading.Lock()


def sensible_threads(law: Law) -> AbstractContextManager[None]:
    """Use one thread on a middling sample.

    There a solve is many short products. When another program holds a core, or a container sees
    more cores than it may use, each product waits for a thread, which can cost a factor of 20.
    """
    return one_thread(isinstance(law, Sample) and SMALL < law.returns.size < LARGE)


def one_thread(wanted: bool) -> AbstractContextManager[None]:
    return _one_thread() if wanted else nullcontext()


@contextmanager
def _one_thread() -> Iterator[None]:
    # The setting is global, so only one caller at a time may change it and put it back.
    if not _turn.acquire(blocking=False):
        yield
        return
    try:
        with _controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _turn.release()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
