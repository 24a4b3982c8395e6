"""Two scikit-learn classifiers of Carnatic parts, cross-validated by performer.

python examples/classifier.py [DATASET]
"""

import sys

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import layabench


def level_changes(audio, sample_rate):
    """One row a second: how far the level moves, how sharply it rises, and how often."""
    hop = sample_rate // 50
    frames = audio[: len(audio) // (50 * hop) * 50 * hop].reshape(-1, 50, hop)
    level = np.log(frames.std(axis=2) + 1e-4)
    rises = np.diff(level, axis=1)
    return np.column_stack([level.std(axis=1), rises.max(axis=1), (rises > 0.2).mean(axis=1)])


systems = {
    # A bare classifier gets layabench's features.
    "logistic": make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced")),
    "forest": layabench.FrameClassifier(RandomForestClassifier(30), features=level_changes),
    "majority": "majority",
}
dataset = sys.argv[1] if len(sys.argv) > 1 else "synthetic"
table = layabench.evaluate("parts", dataset, systems, folds=2)
print(table[["tier", "balanced_accuracy", "macro_f1", "failed"]])
print(layabench.compare("layabench-results", "logistic", "forest")["sentence"])
