"""Unpacking bzip2 on several cores. R packages store their data so, and it is slow to unpack.

A stream is a header, blocks that are packed independently, and an end mark with a checksum.
Blocks are not aligned to bytes, so each is cut out by bits and made a stream of its own.
"""

import bz2
import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise

# A larger file is unpacked as it is read, without holding it in memory.
MOST_BYTES = 1 << 28

_BLOCK_MARK, _END_MARK = 0x314159265359, 0x177245385090
_MARK_BITS, _CHECKSUM_BITS, _HEADER_BITS = 48, 32, 32
_MOST_THREADS = 8


class NotSplit(Exception):
    """The file is damaged, holds several streams, or has a block mark by chance in its data."""


def unpacked_blocks(packed: bytes) -> Iterator[bytes]:
    """The content, a block at a time. After ``NotSplit``, start again the ordinary way."""
    starts, ends = _positions(packed, _BLOCK_MARK), _positions(packed, _END_MARK)
    if len(ends) != 1 or starts[:1] != [_HEADER_BITS] or starts[-1] > ends[0]:
        raise NotSplit
    if not 0 <= 8 * len(packed) - (ends[0] + _MARK_BITS + _CHECKSUM_BITS) < 8:
        raise NotSplit
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        # Only a few are ahead, since a block can unpack to 45 MB.
        ahead: deque[Future[bytes]] = deque()
        for start, end in pairwise([*starts, *ends]):
            ahead.append(pool.submit(_unpack_block, packed, start, end))
            if len(ahead) > threads:
                yield ahead.popleft().result()
        yield from (block.result() for block in ahead)


def _bits(packed: bytes, start: int, count: int) -> int:
    end = start + count
    covering = int.from_bytes(packed[start // 8 : -(-end // 8)])
    return (covering >> (-end % 8)) & ((1 << count) - 1)


def _positions(packed: bytes, mark: int) -> list[int]:
    """In bits. However a mark is shifted, it fills five whole bytes, which can be searched for."""
    found = []
    for shift in range(8):
        middle = (mark << (8 - shift)).to_bytes(7)[1:6]
        at = packed.find(middle, 1)
        while at > 0:
            found.append(8 * (at - 1) + shift)
            at = packed.find(middle, at + 1)
    return sorted(start for start in found if _bits(packed, start, _MARK_BITS) == mark)


def _unpack_block(packed: bytes, start: int, end: int) -> bytes:
    # The checksum of a stream of one block is that block's, which follows its mark.
    checksum = _bits(packed, start + _MARK_BITS, _CHECKSUM_BITS)
    bits = (
        _bits(packed, start, end - start) << _MARK_BITS | _END_MARK
    ) << _CHECKSUM_BITS | checksum
    count = end - start + _MARK_BITS + _CHECKSUM_BITS
    try:
        return bz2.decompress(packed[:4] + (bits << (-count % 8)).to_bytes(-(-count // 8)))
    except (OSError, ValueError, EOFError) as error:
        raise NotSplit from error
