"""The pool, where a search keeps its packings, and how they are varied. All else names a row."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .compiling import helper, kernel, lengthened, record, unsigned
from .randomness import USUAL_FLIPS, Mutation, draw

WORD = 64  # items to a word of bits
BYTE = 8  # items to a byte
VALUES = 2**BYTE
BYTES_IN_WORD = WORD // BYTE
SUMS = record(profit=np.int64, weight=np.int64, spread=np.int64)


class Sums(NamedTuple):
    """All that an evaluation tells of a packing."""

    profit: int  # P
    weight: int  # E, the expected weight
    spread: int  # V, which decides its margin: the number of items k, where all share one δ


class Pool(NamedTuple):
    items: np.ndarray  # (n + 1,) SUMS of each single item; the last is the blank, all zeros
    sums: np.ndarray  # (rows,) SUMS of each packing
    bits: np.ndarray  # (rows, words) bit i % 64 of word i // 64 says whether item i is packed


@helper
def count_words(n: int) -> int:
    """For n items, with a bit for the blank. That bit, and those after it, mean nothing."""
    return (n >> 6) + 1


def new_pool(items: np.ndarray, rows: int) -> Pool:
    """A pool of empty packings."""
    words = count_words(len(items) - 1)
    return Pool(items, np.zeros(rows, SUMS), np.zeros((rows, words), np.int64))


def doubled_pool(pool: Pool) -> Pool:
    rows = 2 * len(pool.sums)
    return Pool(pool.items, lengthened(pool.sums, rows), lengthened(pool.bits, rows))


def packed(items: Iterable[int], n: int) -> np.ndarray:
    """The row of bits of a packing with these of n items."""
    is_packed = np.zeros(count_words(n) * WORD, bool)
    is_packed[np.fromiter(items, int)] = True
    return np.packbits(is_packed, bitorder="little").view("<i8")


def unpacked(words: np.ndarray, n: int) -> np.ndarray:
    """A 0 or a 1 for each of n items, from a row of bits."""
    return np.unpackbits(words.astype("<i8").view(np.uint8), count=n, bitorder="little")


def randomise(rng: np.ndarray, pool: Pool, row: int) -> Sums:
    """Fill a row with a uniformly random packing."""
    fill_with_coins(rng, pool.bits[row])
    items = pool.items[:-1].view((np.int64, len(Sums._fields)))  # as a matrix
    sums = Sums(*(unpacked(pool.bits[row], len(items)) @ items).tolist())
    pool.sums[row] = sums
    return sums


@kernel
def fill_with_coins(rng: np.ndarray, words: np.ndarray) -> None:
    """Set each bit of an array of 64-bit words with probability ½."""
    for word in range(len(words)):
        words[word] = np.int64(draw(rng))


@helper
def sums_of(pool: Pool, row: int) -> Sums:
    sums = pool.sums[unsigned(row)]
    return Sums(sums.profit, sums.weight, sums.spread)


@helper
def set_sums(pool: Pool, row: int, new: Sums) -> None:
    sums = pool.sums[unsigned(row)]
    sums.profit, sums.weight, sums.spread = new


@helper
def _with_flip(pool: Pool, row: int, item: int, sums: Sums) -> Sums:
    """The sums, less the item if the row holds it, and else with it."""
    is_packed = pool.bits[unsigned(row), item // WORD] >> (item % WORD) & 1
    sign = 1 - 2 * is_packed
    single = pool.items[item]
    return Sums(
        sums.profit + sign * single.profit,
        sums.weight + sign * single.weight,
        sums.spread + sign * single.spread,
    )


@helper
def evaluate(pool: Pool, parent: int, mutation: Mutation) -> Sums:
    """The sums that a row would have after the flips, at a step for each. The row is unchanged."""
    sums = sums_of(pool, parent)
    i = 0
    while i < USUAL_FLIPS or mutation.flips[i] != mutation.n:
        sums = _with_flip(pool, parent, mutation.flips[i], sums)
        i += 1
    return sums


@helper
def apply_flips(pool: Pool, row: int, mutation: Mutation, child: Sums) -> None:
    """Turn a row into the child that `evaluate` described."""
    set_sums(pool, row, child)
    i = 0
    while i < USUAL_FLIPS or mutation.flips[i] != mutation.n:
        item = mutation.flips[i]
        pool.bits[unsigned(row), item // WORD] ^= np.int64(1) << (item % WORD)
        i += 1


@helper
def copy_bits(pool: Pool, target: int, source: int) -> None:
    for word in range(pool.bits.shape[1]):
        pool.bits[unsigned(target), word] = pool.bits[unsigned(source), word]


def new_byte_sums(pool: Pool) -> np.ndarray:
    """For `cross`. Entry 256 · b + v has the SUMS of what byte b packs if its value is v."""
    items = lengthened(pool.items, pool.bits.shape[1] * WORD).reshape(-1, BYTE)
    is_packed = np.arange(VALUES) >> np.arange(BYTE)[:, None] & 1  # by item and value
    table = np.zeros((len(items), VALUES), SUMS)
    for name in Sums._fields:
        table[name] = items[name] @ is_packed
    return table.ravel()


@helper
def cross(
    rng: np.ndarray,
    pool: Pool,
    byte_sums: np.ndarray,
    parents: tuple[int, int],
    children: tuple[int, int],
) -> None:
    """Uniform crossover: two children start as their parents, and swap each bit by a coin's toss.

    A child may differ from its parents in many items. So its sums are not updated flip by flip, but
    added up afresh from `byte_sums`, eight items at a time.
    """
    mother, father = parents
    daughter, son = children
    profit = weight = spread = 0  # the daughter's
    for word in range(pool.bits.shape[1]):
        her_bits = pool.bits[unsigned(mother), word]
        his_bits = pool.bits[unsigned(father), word]
        swapped = (her_bits ^ his_bits) & np.int64(draw(rng))
        bits = her_bits ^ swapped
        pool.bits[daughter, word] = bits
        pool.bits[son, word] = his_bits ^ swapped
        for byte in range(BYTES_IN_WORD):
            value = (bits >> (BYTE * byte)) & (VALUES - 1)
            part = byte_sums[unsigned(VALUES * (BYTES_IN_WORD * word + byte) + value)]
            profit += part.profit
            weight += part.weight
            spread += part.spread
    set_sums(pool, daughter, Sums(profit, weight, spread))

    # Between them, the children hold what their parents did.
    hers = sums_of(pool, mother)
    his = sums_of(pool, father)
    rest = Sums(
        hers.profit + his.profit - profit,
        hers.weight + his.weight - weight,
        hers.spread + his.spread - spread,
    )
    set_sums(pool, son, rest)
