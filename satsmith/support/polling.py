"""Long Python loops that keep to their limits."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from satsmith.support.limits import Limits

_Item = TypeVar("_Item")
_BATCH = 1024


def polled(items: Iterable[_Item], limits: Limits) -> Iterator[_Item]:
    """The items, with a ``limits.check()`` after every thousand or so. It reads that far ahead."""

    def batches(source: Iterator[_Item]) -> Iterator[list[_Item]]:
        while len(batch := list(islice(source, _BATCH))) == _BATCH:
            yield batch
            limits.check()
        yield batch

    return chain.from_iterable(batches(iter(items)))
