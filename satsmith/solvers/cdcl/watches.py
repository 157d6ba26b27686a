# cython: language_level=3
# mypy: allow-untyped-decorators, disable-error-code="attr-defined,has-type"
"""The memory of the watch lists. Signatures and fields are in ``watches.pxd``."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.satsmith.solvers.cdcl.layout import Watch, Watches

SMALLEST_BLOCK = cython.declare(cython.size_t, 1024)


class Pool:
    """Hands out runs of a few large blocks, so that millions of lists are quick to make and to free.

    A list that outgrows its run moves to a new one, and no other list moves. ``repack`` wins the gaps back.
    """

    def __dealloc__(self) -> None:
        self.release(0)

    def open_block(self, count: cython.size_t) -> cython.int:
        self.blocks.reserve(self.blocks.size() + 1)
        self.fresh = self.pages.allocate(count)
        self.blocks.push_back(self.fresh)
        self.left = count
        return 0

    def move(self, watches: cython.pointer[Watches], room: cython.size_t) -> cython.int:
        if room > self.left:
            self.open_block(room + max(SMALLEST_BLOCK, self.handed_out // 2))
        if watches.size:
            memcpy(self.fresh, watches.items, watches.size * cython.sizeof(Watch))
        watches.items, watches.room = self.fresh, room
        self.fresh += room
        self.left -= room
        self.handed_out += room
        return 0

    def repack(
        self, lists: cython.pointer[Watches], count: cython.size_t, coming: cython.p_const_int
    ) -> cython.int:
        """Lay all lists side by side, each with room for its ``coming`` watches, if given, and a few more."""
        i: cython.size_t
        total: cython.size_t = 0
        for i in range(count):
            total += with_slack(lists[i].size + (coming[i] if coming else 0))
        self.open_block(total + total // 2)  # the rest is not touched until lists grow
        self.handed_out = 0
        for i in range(count):
            self.move(lists + i, with_slack(lists[i].size + (coming[i] if coming else 0)))
        self.release(1)
        return 0

    def release(self, kept: cython.size_t) -> cython.void:
        """Free all but the last ``kept`` blocks."""
        i: cython.size_t
        for i in range(self.blocks.size() - kept):
            self.pages.deallocate(self.blocks[i], 0)
        self.blocks.erase(self.blocks.begin(), self.blocks.end() - kept)
        if not kept:
            self.left = self.handed_out = 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def with_slack(size: cython.size_t) -> cython.size_t:
    return size + size // 16 + 2 if size else 0
