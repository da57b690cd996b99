"""A proxy for an outcome, which records what a back map asks of it.

A map gives the same result on every outcome that answers its questions alike, so one run speaks for them all.
Whatever is not one of the few questions below counts as reading the whole object.
"""

import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from typing import Any, TypeVar

from markets.outcome import AnyOutcome
from markets.valuations import Bundle
from verify.smt.encodings.unknown import Reads

T = TypeVar("T")


def everything(buyers: Iterable[str], prices: bool = True) -> Reads:
    """The record of a map that read every buyer's share and, with `prices`, the prices too."""
    return Reads(shares=dict.fromkeys(buyers), prices=prices)


def watched(
    use: Callable[[Any], T], outcome: AnyOutcome, buyers: Iterable[str], closely: bool = True
) -> tuple[T, Reads]:
    """Call `use` on a proxy for the outcome, and return its result and what it read.

    Unless `closely`, the proxy has a real allocation, all of which counts as read once it is asked for.
    """
    reads = Reads()
    log = _Log(reads, dict.fromkeys(buyers))
    kept = weakref.ref(log)
    proxy_class = _CloselyWatched if closely else _Outcome
    result = use(proxy_class(outcome, log))
    del log
    # A part that is still held somewhere could be read later.
    return result, reads if kept() is None else everything(buyers, reads.prices)


class _Log:
    """The record that the proxies of one run share. It outlives the run only if one of them was kept."""

    def __init__(self, reads: Reads, buyers: dict[str, None]) -> None:
        self.reads = reads
        self.buyers = buyers


class _Proxy:
    """Passes for the real object, and hands over to it for anything that has no method here."""

    def __init__(self, real: Any, log: _Log) -> None:
        self._real = real
        self._log = log

    def _whole(self) -> Any:
        """The real object, after recording that all of it is read."""
        self._log.reads.shares.update(self._log.buyers)
        return self._real

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._real)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole(), name)

    def __repr__(self) -> str:
        return repr(self._whole())

    def __eq__(self, other: object) -> bool:
        return bool(self._whole() == other)

    def __hash__(self) -> int:
        return hash(self._whole())

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self._whole().__reduce_ex__(protocol)


class _Outcome(_Proxy):
    """An outcome whose allocation can be read without reading its prices."""

    def _whole(self) -> Any:
        self._log.reads.prices = True
        return super()._whole()

    @property
    def allocation(self) -> Mapping[str, Any]:
        return dict(super()._whole().allocation)

    @property
    def sold(self) -> Any:
        return super()._whole().sold


class _CloselyWatched(_Outcome):
    """An outcome whose allocation is itself a proxy."""

    @property
    def allocation(self) -> Mapping[str, Any]:
        return _Allocation(self._real.allocation, self._log)


class _Allocation(_Proxy, Mapping[str, Any]):
    """Records which buyers the map asks about, and hands out proxies for their bundles."""

    def __contains__(self, buyer: Any) -> bool:
        if buyer in self._log.buyers:
            self._log.reads.winners[buyer] = None
        return buyer in self._real

    def __getitem__(self, buyer: str) -> Any:
        if buyer not in self:
            raise KeyError(buyer)
        if isinstance(share := self._real[buyer], frozenset):
            return _Bundle(share, self._log, buyer)
        self._log.reads.shares[buyer] = None
        return share

    def __iter__(self) -> Iterator[str]:
        self._log.reads.winners.update(self._log.buyers)
        return iter(list[str](self._real))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _Bundle(_Proxy, Set[str]):
    """Records the questions "does she have these items?" and "does she have just these?"."""

    def __init__(self, real: Bundle, log: _Log, buyer: str) -> None:
        super().__init__(real, log)
        self._buyer = buyer

    def _whole(self) -> Any:
        self._log.reads.shares[self._buyer] = None
        return self._real

    @classmethod
    def _from_iterable(cls, items: Iterable[Any]) -> frozenset[Any]:
        return frozenset(items)

    def issuperset(self, items: Iterable[str]) -> bool:
        part = frozenset(items)
        self._log.reads.parts[self._buyer, part] = None
        return bool(part <= self._real)

    def __ge__(self, items: Any) -> bool:
        return self.issuperset(items)

    def __contains__(self, item: Any) -> bool:
        return self.issuperset([item])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, set | frozenset):
            return super().__eq__(other)
        self._log.reads.guesses[self._buyer, frozenset(other)] = None
        return bool(self._real == frozenset(other))

    __hash__ = _Proxy.__hash__

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[str]:
        return iter(list[str](self._whole()))

    def __len__(self) -> int:
        return len(self._whole())
