"""Finds the dot products that matrix products and solves leave in a scalar graph.

A filter is written with matrices, but CasADi keeps only s + a·b, again and again. Each such chain becomes one node
here. The additions stay in their order, so the rounding is that of the graph.
"""

from collections import Counter
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from .listing import Indices, Listing

_SHORTEST_SPLIT = 5
"""Terms."""


class DotProducts(NamedTuple):
    """In a listing of n values, argument n is the number 1, and argument n + 1 + i is minus argument i."""

    arguments: dict[int, list[int]]
    """For the last value of each chain: what it starts from, if anything, then the factors in pairs."""
    absorbed: NDArray[np.bool_]
    """The products and partial sums, which nothing else uses."""
    negated: set[int]
    """The values whose negatives are arguments."""
    differences: set[int]
    """The chains whose sum is subtracted from their first argument, as in P − K (H P)."""


def dot_products(listing: Listing) -> DotProducts:
    codes, size = listing.codes, len(listing.codes)
    once = listing.uses() == 1
    is_product = once & np.isin(codes, (ca.OP_MUL, ca.OP_SQ))
    links, earlier, terms = _links(listing, once, is_product)
    # A chain is known by its last link. Each round doubles how far a link has looked ahead for it.
    last = np.arange(size)
    continues = np.isin(earlier, links) & once[earlier]
    last[earlier[continues]] = links[continues]
    while not np.array_equal(further := last[last], last):
        last = further

    heads, starts = links[~continues], earlier[~continues]
    leads = is_product[starts]
    terms, chains = np.r_[starts[leads], terms], last[np.r_[heads[leads], links]]
    subtracted = np.r_[np.zeros(leads.sum(), bool), codes[links] == ca.OP_SUB]
    factors = np.column_stack([listing.first[terms], listing.second[terms]])
    plain = ~is_product[terms]
    factors[plain, 0], factors[plain, 1] = size, terms[plain]
    negated = _negate(factors, subtracted, np.r_[codes == ca.OP_CONST, True])

    order = np.argsort(chains, kind="stable")
    ends, counts = np.unique(chains, return_counts=True)
    flat, stops = factors[order].ravel().tolist(), (2 * np.cumsum(counts)).tolist()
    arguments = {end: flat[start:stop] for end, start, stop in zip(ends.tolist(), [0, *stops], stops, strict=False)}
    for end, start in zip(last[heads[~leads]].tolist(), starts[~leads].tolist(), strict=True):
        arguments[end].insert(0, start)
    absorbed = last != np.arange(size)
    absorbed[terms[~plain]] = True
    for end in _with_a_foreign_term(arguments):
        before = int(earlier[np.searchsorted(links, end)])
        arguments[before], arguments[end] = arguments[end][:-2], [before, *arguments[end][-2:]]
        absorbed[before] = False
    differences = set()
    for value in np.flatnonzero((codes == ca.OP_SUB) & ~absorbed).tolist():
        subtrahend = listing.second[value]
        if value not in arguments and once[subtrahend] and len(arguments.get(subtrahend, [0])) % 2 == 0:
            arguments[value], absorbed[subtrahend] = [int(listing.first[value]), *arguments.pop(subtrahend)], True
            differences.add(value)
    return DotProducts(arguments, absorbed, negated, differences)


def _with_a_foreign_term(arguments: dict[int, list[int]]) -> set[int]:
    """The chains that share both their vectors with others only without their last term, as in A B + C diag(d)."""
    pairs = {end: each[len(each) % 2 :] for end, each in arguments.items() if len(each) >= 2 * _SHORTEST_SPLIT}

    def sharing(stop: int | None) -> set[int]:
        vectors = {end: (tuple(each[0:stop:2]), tuple(each[1:stop:2])) for end, each in pairs.items()}
        seen = Counter(vector for both in vectors.values() for vector in both)
        return {end for end, (row, column) in vectors.items() if seen[row] > 1 and seen[column] > 1}

    return sharing(-2) - sharing(None)


def _links(listing: Listing, once: NDArray[np.bool_], is_product: NDArray[np.bool_]) -> tuple[Indices, ...]:
    """The sums that add a term to a chain, what each adds it to, and the term."""
    sums = np.flatnonzero(np.isin(listing.codes, (ca.OP_ADD, ca.OP_SUB)))
    left, right = listing.first[sums], listing.second[sums]
    direct = is_product[right]
    # A matrix entry of 1 leaves a term without a product, between two that have one.
    after_product = is_product[left] | (np.isin(left, sums[direct]) & once[left])
    between = ~direct & after_product & np.isin(sums, left[direct]) & once[sums]
    swapped = ~direct & ~between & is_product[left] & (listing.codes[sums] == ca.OP_ADD)
    taken = direct | between | swapped
    return sums[taken], np.where(swapped, right, left)[taken], np.where(swapped, left, right)[taken]


def _negate(factors: Indices, subtracted: NDArray[np.bool_], is_constant: NDArray[np.bool_]) -> set[int]:
    """Moves the sign of each subtracted term into a factor, in place, and returns those factors.

    It takes a constant if there is one. Otherwise it takes the factor whose terms are subtracted most often: that
    is the matrix entry from which CasADi took the sign.
    """
    size = len(is_constant)
    everywhere, negative = (np.bincount(each.ravel(), minlength=size) for each in (factors, factors[subtracted]))
    preference = negative / np.maximum(everywhere, 1) + 2 * is_constant
    rows = np.flatnonzero(subtracted)
    sides = preference[factors[rows]].argmax(axis=1)
    negated = set(factors[rows, sides].tolist())
    factors[rows, sides] += size
    return negated
