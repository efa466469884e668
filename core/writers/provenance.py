"""What made a file: the study, the method, its settings and the version."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from core.data import Observations
from core.data.screening import suspected
from core.version import __version__
from core.wording import listed, short

if TYPE_CHECKING:
    from core.model.contract import Method
    from core.study import Study

#: The version of the layout of exported files.
FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """The record that every export carries. ``details`` holds the pollutant, period and the like.

    >>> made = Provenance(study="Bavaria", method="idw", settings={"power": 2})
    >>> made.line().split(" · AirKrige")[0]
    'Bavaria · idw (power=2)'
    """

    study: str
    method: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    fingerprint: str = ""
    credits: str = ""
    simulated: bool = False

    @classmethod
    def of(
        cls,
        study: "Study",
        method: "Method | None" = None,
        observations: Observations | None = None,
        **details: Any,
    ) -> Self:
        """The record of a run. Further keywords, such as ``threshold``, become details."""
        if observations is not None:
            first, last = (observations.timeline[at:][:1].stamps()[0] for at in (0, -1))
            details = {
                "pollutant": observations.pollutant,
                "step": observations.step,
                "data_from": first,
                "data_to": last,
                "stations": len(observations.stations),
                "suspect": listed(suspected(observations), 50) or None,
                "undated": observations.origin.undated or None,
                **details,
            }
        details = {"excluded": "; ".join(map(str, study.excluded)) or None, **details}
        credits = study.credits or ""
        return cls(
            study=study.title,
            method=method.name if method else "",
            settings=dataclasses.asdict(method) if method else {},
            fingerprint=str(study.fingerprint),
            credits=credits if isinstance(credits, str) else " ".join(credits),
            simulated=study.simulated,
        ).adding(**details)

    def adding(self, **details: Any) -> Self:
        """This record with more details. Those that are None are left out."""
        known = {name: value for name, value in details.items() if value is not None}
        return replace(self, details={**self.details, **known})

    def record(self) -> dict[str, Any]:
        """Everything, as values that JSON can hold."""
        record = {
            "airkrige_format": FORMAT,
            "airkrige_version": __version__,
            "study": self.study,
            "study_fingerprint": self.fingerprint,
            "simulated": self.simulated,
            "method": self.method,
            "settings": dict(self.settings),
            **self.details,
            "credits": self.credits,
        }
        known = {name: value for name, value in record.items() if value != ""}
        return json.loads(json.dumps(known, default=_plain))

    def json(self) -> str:
        return json.dumps(self.record(), ensure_ascii=False)

    def tags(self) -> dict[str, str]:
        """Everything as text, for formats whose metadata is names and strings."""
        return {
            name: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            for name, value in self.record().items()
        }

    def method_text(self) -> str:
        """The method with its settings, as ``--set`` takes them."""
        settings = ", ".join(f"{name}={value}" for name, value in self.settings.items())
        return f"{self.method} ({settings})" if settings else self.method

    def line(self) -> str:
        """One line for the foot of a picture."""
        marked = "simulated" in self.study.lower() or not self.simulated
        study = self.study if marked else f"{self.study} (simulated data)"
        words = {
            "excluded": "without {}",
            "suspect": "suspect: {}",
            "undated": "the year is made up",
        }
        cautions = [
            text.format(short(str(self.details[key]), 60))
            for key, text in words.items()
            if key in self.details
        ]
        parts = [study, *cautions, self.method_text(), f"AirKrige {__version__}"]
        return " · ".join(filter(None, parts))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
