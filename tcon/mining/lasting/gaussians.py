"""Gaussians, made from sums of moments: the products of 1 and each variable with each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.features.windows import Floats, Indices

FLOOR = 0.1
"""Added to every variance, so that differences far smaller than a channel's whole swing do not count."""


@dataclass(frozen=True, eq=False)
class Gaussians:
    """Counts, means and covariances, with the covariances' log determinants."""

    counts: Floats
    means: Floats
    covariances: Floats
    volumes: Floats

    @classmethod
    def of(cls, moments: Floats) -> Gaussians:
        """From sums of moments."""
        counts = moments[:, 0, 0]
        scaled = moments / np.maximum(counts, 1e-9)[:, None, None]
        means = scaled[:, 0, 1:]
        covariances = (
            scaled[:, 1:, 1:] - means[:, :, None] * means[:, None, :] + FLOOR * np.eye(means.shape[1])
        )
        return cls(counts, means, covariances, np.linalg.slogdet(covariances)[1])

    @property
    def variances(self) -> Floats:
        """The covariances' diagonals."""
        return np.diagonal(self.covariances, axis1=1, axis2=2)

    def __getitem__(self, rows: slice | Indices) -> Gaussians:
        return Gaussians(self.counts[rows], self.means[rows], self.covariances[rows], self.volumes[rows])

    def distance(self, other: Gaussians) -> Floats:
        """Bhattacharyya's distance over the root of the dimension, with the means' part growing by its logarithm."""
        apart = self.means - other.means
        between = (self.covariances + other.covariances) / 2 + apart[:, :, None] * apart[:, None, :] / 4
        distance = np.linalg.slogdet(between)[1] / 2 - (self.volumes + other.volumes) / 4
        return distance / np.sqrt(apart.shape[1])

    def costs(self, moments: Floats) -> Floats:
        """Minus the log likelihood of each block under each Gaussian, in the units of `distance`."""
        size = self.means.shape[1]
        precisions = np.linalg.inv(self.covariances)
        centring = np.concatenate(
            [-self.means[:, :, None], np.broadcast_to(np.eye(size), precisions.shape)], axis=2
        )
        forms = centring.transpose(0, 2, 1) @ precisions @ centring
        forms[:, 0, 0] += self.volumes + FLOOR * np.trace(precisions, axis1=1, axis2=2)
        return moments.reshape(len(moments), -1) @ forms.reshape(len(forms), -1).T / (2 * np.sqrt(size))
