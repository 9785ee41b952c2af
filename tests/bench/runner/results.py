"""From samples to ratios and verdicts."""

from dataclasses import asdict, dataclass, field
from statistics import median
from typing import Any

from .cases import Case, Comparison, Contender
from .launch import Sample


@dataclass(frozen=True)
class Ratio:
    """Of times taken in the same round, so that a slow spell of the machine hits both sides."""

    comparison: Comparison
    median: float
    least: float
    most: float

    @property
    def met(self) -> bool | None:
        target = self.comparison.target
        return None if target is None else self.median >= target


@dataclass
class Result:
    case: Case
    samples: dict[Contender, list[Sample]] = field(default_factory=dict)
    failures: dict[Contender, str] = field(default_factory=dict)

    def figure(self, contender: Contender, name: str) -> float | None:
        values = [getattr(sample, name) for sample in self.samples[contender]]
        return None if None in values else float(median(values))

    def costs(self, contender: Contender) -> list[float]:
        return [getattr(sample, self.case.metric) for sample in self.samples[contender]]

    def ratios(self) -> list[Ratio]:
        found = []
        for comparison in self.case.comparisons:
            others = [self.costs(other) for other in comparison.others if other in self.samples]
            if others and comparison.subject in self.samples:
                pairs = zip(min(others, key=median), self.costs(comparison.subject), strict=True)
                rounds = [theirs / ours for theirs, ours in pairs]
                found.append(Ratio(comparison, median(rounds), min(rounds), max(rounds)))
        return found

    def limits(self) -> list[tuple[str, bool]]:
        """Each absolute target of the case, and whether Tidepool met it."""
        subject = self.case.comparisons[0].subject
        if subject not in self.samples:
            return []
        found = []
        if (seconds := self.case.most_seconds) is not None:
            found.append((f"under {seconds * 1000:.0f} ms", median(self.costs(subject)) < seconds))
        trips, most = self.figure(subject, "round_trips"), self.case.most_round_trips
        if trips is not None and most is not None:
            found.append((f"{most} round trip", round(trips, 2) <= most))
        return found

    def misses_target(self) -> bool:
        return any(r.met is False for r in self.ratios()) or not all(m for _, m in self.limits())

    def checksums_agree(self) -> bool:
        by_size: dict[int | None, set[str]] = {}
        for contender, samples in self.samples.items():
            if contender.driver != "null":
                by_size.setdefault(contender.size, set()).update(s.checksum for s in samples)
        return all(len(checksums) == 1 for checksums in by_size.values())

    def is_sound(self) -> bool:
        return self.checksums_agree() and all(c.may_fail for c in self.failures)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.case.name,
            "title": self.case.title,
            "unit": self.case.unit,
            "metric": self.case.metric,
            "checksums_agree": self.checksums_agree(),
            "samples": {c.label: [asdict(s) for s in each] for c, each in self.samples.items()},
            "failures": {c.label: why for c, why in self.failures.items()},
            "ratios": [
                {
                    "subject": ratio.comparison.subject.label,
                    "against": ratio.comparison.against,
                    "median": ratio.median,
                    "least": ratio.least,
                    "most": ratio.most,
                    "target": ratio.comparison.target,
                    "met": ratio.met,
                }
                for ratio in self.ratios()
            ],
            "limits": dict(self.limits()),
        }
