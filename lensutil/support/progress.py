"""Progress reports from long loops, to whoever is listening: a terminal bar or a widget."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Inside this block, `listener` is told the share of the work that is done."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(done: float) -> None:
    """Say that the share `done` of the current piece of work is finished."""
    if listener := _listener.get():
        listener(done)


@contextmanager
def stage(start: float, stop: float) -> Iterator[None]:
    """Reports made inside this block fill the part of the bar from `start` to `stop`."""
    outer = _listener.get()
    with listening(outer and (lambda done: outer(start + done * (stop - start)))):
        yield
    report(stop)


def each(function: Callable[..., Item], arguments: Iterable[object]) -> list[Item]:
    """`map`, with each call an equal stage."""
    todo, results = list(arguments), []
    for i, argument in enumerate(todo):
        with stage(i / len(todo), (i + 1) / len(todo)):
            results.append(function(argument))
    return results


def track(items: Iterable[Item], count: int) -> Iterator[Item]:
    """Pass on `count` items, reporting each."""
    for i, item in enumerate(items, 1):
        report(i / count)
        yield item


@contextmanager
def terminal_bar(label: str, wanted: bool = True) -> Iterator[None]:
    """Show the reports made inside this block as a bar, unless someone is listening already."""
    if not wanted or _listener.get():
        yield
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with (
        tqdm(total=1.0, desc=label, bar_format=layout, leave=False, miniters=0) as bar,
        listening(lambda done: bar.update(max(min(done, 0.999) - bar.n, 0))),
    ):
        yield
