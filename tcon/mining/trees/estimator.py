"""The fuzzy decision tree as a scikit-learn classifier."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from tcon.mining.trees import wording
from tcon.mining.trees.growing import Attributes, grow
from tcon.mining.trees.hierarchy import Hierarchy, TrainingError, preliminaries
from tcon.mining.trees.pruning import Examples, best_price, pruned
from tcon.mining.trees.tree import Floats, Node, infer
from tcon.model.knowledge import KnowledgeBase

_DEEPEST, _SHARPEST, _LARGEST = 32, 1024, 1e100


class FuzzyDecisionTree(ClassifierMixin, BaseEstimator):
    """A decision tree with soft thresholds, which can be written as fuzzy rules.

    It follows Betito, *Diagnosis of OSA Syndrome from PAT and Oximetry Recordings Using Fuzzy Decision
    Trees* (2004), and finds its sigmoid sets itself. A column of 0 and 1 is a binary attribute. NaN is
    a missing value: it wins no information, and stands for the column's median where it is tested.
    Fitting uses no random numbers, and takes time in proportion to examples, attributes and depth.

    Parameters
    ----------
    hierarchy : dict, default None
        For an attribute (a name or a column number), those to be tested before it. Put a flag that
        says whether a value exists before that value, and absence becomes evidence.
    max_depth : int, default 6
        The most tests on a path, and so the most premises in a rule.
    min_samples_leaf : float, default 5
        The least summed membership on each side of a cut.
    sharpness : float, default 32
        The steepest that a set may be: its slope times the examples' median distance from its threshold.
        At 4, probabilities change gradually; at 32, a set may be all but crisp where the examples are.
    tolerance : float or None, default 0.02
        Pruning keeps the smallest tree whose cross-validated error exceeds the least by no more than
        this share of the error of a tree without any test. None does not prune.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    n_leaves_ : int
        The number of leaves, and so of rules.
    n_features_in_, feature_names_in_
        As in scikit-learn. Columns without names are called x0, x1 and so on.

    Examples
    --------
    >>> fall = [[1.0], [1.5], [2.0], [2.5], [4.0], [5.0], [6.0], [8.0]] * 5
    >>> tree = FuzzyDecisionTree().fit(fall, [0, 0, 0, 0, 1, 1, 1, 1] * 5)
    >>> tree.predict([[2.2], [4.5]]).tolist(), tree.n_leaves_
    ([0, 1], 2)
    """

    def __init__(
        self,
        *,
        hierarchy: Hierarchy | None = None,
        max_depth: int = 6,
        min_samples_leaf: float = 5,
        sharpness: float = 32,
        tolerance: float | None = 0.02,
    ) -> None:
        self.hierarchy = hierarchy
        self.max_depth = max_depth
        self.min_samples_leaf = min_samples_leaf
        self.sharpness = sharpness
        self.tolerance = tolerance

    def fit(
        self, X: Any, y: Any, *, groups: ArrayLike | None = None, durations: ArrayLike | None = None
    ) -> FuzzyDecisionTree:
        """Grow and prune the tree.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The examples' attributes.
        y : array-like of shape (n_samples,)
            Their classes.
        groups : array-like of shape (n_samples,), optional
            Each example's recording. If there are several, pruning also weighs the error of each one's
            index: its examples outside the first class, over the sum of their `durations`.
        durations : array-like of shape (n_samples,), optional
            The time that each example stands for; 1 by default.
        """
        self._check_parameters()
        with _named_causes(X):
            values, y = validate_data(self, X, y, dtype=np.float64, ensure_all_finite="allow-nan")
            check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            only = self.classes_.tolist()[0]
            raise TrainingError(f"the examples are of one class only ({only!r}); learning needs two or more")
        if (np.abs(values) > _LARGEST).any():
            raise TrainingError(f"the examples hold numbers beyond {_LARGEST:g}; mark a missing value as NaN")
        if not (np.fmax.reduce(values) > np.fmin.reduce(values)).any():
            raise TrainingError("no attribute varies among the examples, so none can tell the classes apart")
        counts = np.eye(len(self.classes_))[codes]
        self._attributes = Attributes.of(values, preliminaries(self.hierarchy, self._names()))
        examples = Examples(self._attributes.filled(values), counts, *_recordings(groups, durations, len(y)))

        def grown(rows: NDArray[np.bool_] | slice) -> Node:
            limits = (self.max_depth, self.min_samples_leaf, self.sharpness)
            return grow(values[rows], counts[rows], self._attributes, *limits)

        root = grown(slice(None))
        if self.tolerance is not None:
            root = pruned(root, best_price(examples, grown, self.tolerance))
        self._leaves = [wording.as_written(leaf) for leaf in root.leaves() if leaf.counts.any()]
        self.n_leaves_ = len(self._leaves)
        return self

    def predict_proba(self, X: Any) -> Floats:
        """The probabilities of `classes_` by exemplar inference, of shape (n_samples, n_classes).

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The examples' attributes.
        """
        check_is_fitted(self, "n_leaves_")
        with _named_causes(X):
            values = validate_data(self, X, reset=False, dtype=np.float64, ensure_all_finite="allow-nan")
        return infer(self._leaves, self._attributes.filled(values))

    def predict(self, X: Any) -> NDArray[Any]:
        """The most probable class of each example.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The examples' attributes.
        """
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def to_rules(self, subject: str = "example") -> KnowledgeBase:
        """Fuzzy rules about the intervals labelled `subject`, whose attributes are the columns of `X`.

        They conclude `probability` for the second of two classes, else `probability of CLASS` for each.
        A temporal pattern `class CLASS` matches the intervals for which `predict` gives that class.

        Parameters
        ----------
        subject : str, default="example"
            The label of the intervals that the rules are about.
        """
        check_is_fitted(self, "n_leaves_")
        each = {index: f"probability of {name}" for index, name in enumerate(self.classes_)}
        outputs = {1: "probability"} if len(each) == 2 else each
        if taken := set(outputs.values()) & set(self._names()):
            raise TrainingError(f"the rules conclude '{taken.pop()}', so no attribute may have that name")
        if not all(name.strip() for name in (subject, *self._names())):
            raise TrainingError(
                "rules need a name for their subject and for every attribute, but one is empty"
            )
        decisions = wording.decisions(subject, [str(name) for name in self.classes_], outputs)
        fuzzy = wording.statements(self._leaves, self._names(), self._attributes.usual, subject, outputs)
        return KnowledgeBase((*decisions, *fuzzy))

    def save(self, path: str | os.PathLike[str], subject: str = "example", *, force: bool = False) -> None:
        """Write `to_rules(subject)`.

        Parameters
        ----------
        path : path
            It gets Prolog or JSON if it ends in .pl or .json, and else rule text.
        subject : str, default="example"
            The label of the intervals that the rules are about.
        force : bool, default=False
            Replace a file that was edited, or that tcon did not write.
        """
        from tcon.exports import rulefiles
        from tcon.io.outputs import write_file

        write_file(path, rulefiles.written(self.to_rules(subject), rulefiles.form_of(path)), force=force)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _names(self) -> list[str]:
        return list(getattr(self, "feature_names_in_", [f"x{n}" for n in range(self.n_features_in_)]))

    def _check_parameters(self) -> None:
        if not isinstance(self.max_depth, Integral) or not 1 <= self.max_depth <= _DEEPEST:
            raise TrainingError(
                f"max_depth must be a whole number from 1 to {_DEEPEST}, not {self.max_depth!r}"
            )
        if not isinstance(self.min_samples_leaf, Real) or not self.min_samples_leaf >= 1:
            raise TrainingError(f"min_samples_leaf must be 1 or more, not {self.min_samples_leaf!r}")
        if not isinstance(self.sharpness, Real) or not 1 <= float(self.sharpness) <= _SHARPEST:
            raise TrainingError(f"sharpness must be from 1 to {_SHARPEST}, not {self.sharpness!r}")
        if self.tolerance is not None and not (isinstance(self.tolerance, Real) and self.tolerance >= 0):
            raise TrainingError(f"tolerance must be 0 or more, or None, not {self.tolerance!r}")


@contextmanager
def _named_causes(X: Any) -> Iterator[None]:
    """Turn scikit-learn's complaints about input into tcon's, naming a column of text."""
    columns = list(X.dtypes.items()) if hasattr(getattr(X, "dtypes", None), "items") else []
    for name, dtype in columns:
        if getattr(dtype, "kind", "") in ("M", "m"):
            raise TrainingError(f"attribute '{name}' holds times; give them as numbers, or leave it out")
    try:
        yield
    except ValueError as error:
        text = [name for name, dtype in columns if getattr(dtype, "kind", "") in ("O", "U", "S", "T")]
        if text and "could not convert" in str(error):
            hint = "give each category a column of 0 and 1, as pandas.get_dummies does"
            raise TrainingError(f"attribute '{text[0]}' holds text; {hint}") from None
        raise TrainingError(str(error)) from None


def _recordings(
    groups: ArrayLike | None, durations: ArrayLike | None, count: int
) -> tuple[NDArray[np.intp] | None, Floats | None]:
    """The examples' recordings, numbered from 0, and their durations."""
    for name, given in (("groups", groups), ("durations", durations)):
        if given is not None and np.shape(given) != (count,):
            raise TrainingError(f"{name} has shape {np.shape(given)}, but there are {count} examples")
    if groups is None and durations is None:
        return None, None
    lengths = np.ones(count) if durations is None else np.asarray(durations)
    if lengths.dtype.kind not in "iuf" or not (np.isfinite(lengths) & (lengths > 0)).all():
        raise TrainingError("every duration must be a number above 0")
    names = np.zeros(count) if groups is None else np.asarray(groups).astype(str)
    recordings = np.unique(names, return_inverse=True)[1]
    # A tree without any test gets a lone recording's index exactly right.
    return (recordings, lengths.astype(np.float64)) if recordings.any() else (None, None)
