"""Uniform crossover: two children start as their parents, and swap each bit by the toss of a coin.

A child may differ from its parents in many items. So its sums are not updated flip by flip, but
added up afresh, eight items at a time, from a table.
"""

import numpy as np

from .compiling import helper, unsigned
from .packings import SUMS, WORD, Pool, Sums, set_sums, sums_of
from .random_numbers import draw
from .records import lengthened

BYTE = 8  # items
VALUES = 2**BYTE
BYTES_IN_WORD = WORD // BYTE


def new_byte_sums(pool: Pool) -> np.ndarray:
    """The table. Entry 256 · b + v has the SUMS of what byte b packs if its value is v."""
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
    """Fill two rows of the pool with the children of two others."""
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
