"""The data sets that come with glimpy, as `datasets/catalogue.toml` describes them."""

import tomllib
from typing import NamedTuple

from glimpy.resources import bundled


class Dataset(NamedTuple):
    name: str
    description: str
    citation: str
    copy: str
    columns: dict[str, str]

    @property
    def path(self) -> str:
        return bundled("datasets", f"{self.name}.csv")


def catalogue() -> dict[str, Dataset]:
    with open(bundled("datasets", "catalogue.toml"), "rb") as file:
        return {name: Dataset(name, **entry) for name, entry in tomllib.load(file).items()}
