"""Dataclasses for the records that are made by the million."""

from dataclasses import dataclass
from typing import TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True)
def plain_record(cls: type[T]) -> type[T]:
    """A dataclass that mypy holds frozen. One that is frozen at run time is six times slower."""
    return dataclass(slots=True, unsafe_hash=True)(cls)
