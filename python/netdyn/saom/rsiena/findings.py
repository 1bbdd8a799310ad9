"""What an import cannot carry over, and what it has to say about the rest."""

from __future__ import annotations

from dataclasses import dataclass, field

from netdyn.errors import InputError


@dataclass
class Findings:
    """Each problem gives its cause and a way out. Notes become warnings, and stay with the fit."""

    problems: dict[str, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)

    def refuse(self, problem: str) -> None:
        self.problems[problem] = None

    def note(self, note: str) -> None:
        self.notes[note] = None

    def stop_at_problems(self, source: str) -> None:
        if self.problems:
            lines = "".join(f"\n- {problem}" for problem in self.problems)
            raise InputError(f"The model in {source} cannot be carried over as it is:{lines}")
