"""The converged reactions of the three problems, and a run's error against them."""

from collections.abc import Sequence

import numpy as np

CONVERGED: dict[str, list[list[float]]] = {
    "hertz": [[6.04138e-5]],
    "twist": [[0.0384469, 0, 0.0155445], [0.0056045, 0.0345608, 0.0426791]],
    "indent": [[0.0048125, 0.0145910, 0.0281051, 0.0447648]],
}


def error(problem: str, reaction: Sequence[float]) -> float:
    """The larger of the relative errors of the force and of the moment."""
    exact = np.array(CONVERGED[problem])
    return float(max(np.linalg.norm(np.reshape(reaction, exact.shape) - exact, axis=1) / np.linalg.norm(exact, axis=1)))
