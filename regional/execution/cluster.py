"""The connection to a Dask cluster."""

import contextlib
from collections.abc import Iterator
from typing import Any

from regional.errors import refusal


@contextlib.contextmanager
def connected(scheduler: str | None) -> Iterator[Any]:
    """A Dask client for that address, or None without one."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise refusal("--scheduler", "Dask is not installed", 'In the checkout, run: pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise refusal(
            "--scheduler", f"no scheduler answers at {scheduler} ({error})", "Start one with `dask scheduler`"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise refusal(
                "--scheduler", "the scheduler has no workers", f"Start some with `dask worker {scheduler}`"
            ) from None
        yield client
