"""Reading on a second core while the first works on what was read."""

from collections import deque
from collections.abc import Iterator
from typing import TypeVar

from afs.parallel import usable_cores

Item = TypeVar("Item")
_ITEMS_AHEAD = 3


def ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The same items and errors in the same order, made by a thread if there is a core for it.

    No item may be None.
    """
    if usable_cores() < 2:
        yield from items
        return
    from concurrent.futures import ThreadPoolExecutor

    thread = ThreadPoolExecutor(1)
    try:
        coming = deque(thread.submit(next, items, None) for _ in range(_ITEMS_AHEAD))
        while (item := coming.popleft().result()) is not None:
            coming.append(thread.submit(next, items, None))
            yield item
    finally:
        # The garbage collector may run this in that very thread, which cannot wait for itself.
        thread.shutdown(wait=False, cancel_futures=True)
