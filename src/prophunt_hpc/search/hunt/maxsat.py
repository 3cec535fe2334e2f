"""The paper's MaxSAT encoding of "find a minimum-weight logical error", with XOR trees."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from prophunt_hpc.native import _core


@dataclass
class Formula:
    """Variable i + 1 is fault i. Each has the soft clause "it does not occur"."""

    num_faults: int
    num_variables: int
    hard: list[list[int]]

    @staticmethod
    def of(problem: _core.FaultList) -> Formula:
        formula = Formula(len(problem), len(problem), [])
        detectors, observables = defaultdict(list), defaultdict(list)
        for variable, (lit, label) in enumerate(problem.columns(), start=1):
            for detector in lit:
                detectors[detector].append(variable)
            for observable in range(label.bit_length()):
                if label >> observable & 1:
                    observables[observable].append(variable)
        for faults in detectors.values():
            formula.hard.append([-formula._parity(faults)])
        formula.hard.append([formula._parity(faults) for faults in observables.values()])
        return formula

    def _parity(self, variables: list[int]) -> int:
        if len(variables) == 1:
            return variables[0]
        middle = len(variables) // 2
        a, b = self._parity(variables[:middle]), self._parity(variables[middle:])
        self.num_variables += 1
        out = self.num_variables
        self.hard += [[-a, -b, -out], [a, b, -out], [a, -b, out], [-a, b, out]]
        return out

    def faults_in(self, model: list[int]) -> list[int]:
        return sorted(literal - 1 for literal in model if 0 < literal <= self.num_faults)

    def wcnf(self) -> str:
        """The formula in the format of the 2022 MaxSAT Evaluation."""
        hard = (f"h {' '.join(map(str, clause))} 0\n" for clause in self.hard)
        return "".join([*hard, *(f"1 -{fault + 1} 0\n" for fault in range(self.num_faults))])
