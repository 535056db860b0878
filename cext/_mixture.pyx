# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Gaussian mixtures and k-means on weighted points, for `onboard.segment`.

A class is held as its moments: the lower triangle of the sum of weight * [1, x] [1, x]^T, so that
moments[k, 0, 0] is its size and moments[k, 1:, 0] its sum.
"""

from libc.math cimport INFINITY, M_PI, exp, log, sqrt

import numpy as np

cdef enum:
    BLOCK = 256

cdef double NEGLIGIBLE = -30  # a log ratio of densities that is not worth an exponential
cdef double VANISHED = 1e-9  # of one pixel


cdef void factorise(
    const double[:, ::1] moments, const double[::1] floor, double[::1] mean, double[:, ::1] root
) noexcept nogil:
    cdef Py_ssize_t a, b, c
    cdef double rest
    for a in range(mean.shape[0]):
        mean[a] = moments[a + 1, 0] / moments[0, 0]
        for b in range(a + 1):
            rest = moments[a + 1, b + 1] / moments[0, 0] - mean[a] * mean[b]
            for c in range(b):
                rest -= root[a, c] * root[b, c]
            root[a, b] = rest / root[b, b] if b < a else sqrt(max(rest, floor[a]))


def gaussians(const double[:, :, ::1] moments, const double[::1] floor):
    """Return the classes' means (K, D) and the Cholesky factors (K, D, D) of their covariances.

    The variance of band d, given the bands before it, is raised to floor[d], so none is singular.
    """
    cdef Py_ssize_t k, classes = moments.shape[0], bands = floor.shape[0]
    if moments.shape[1] != bands + 1 or moments.shape[2] != bands + 1:
        raise ValueError("moments and floor disagree on the number of bands")
    means, roots = np.empty((classes, bands)), np.zeros((classes, bands, bands))
    cdef double[:, ::1] mean = means
    cdef double[:, :, ::1] root = roots
    for k in range(classes):
        factorise(moments[k], floor, mean[k], root[k])
    return means, roots


cdef inline double dot(const double* left, const double* right, Py_ssize_t n) noexcept nogil:
    # Four sums, since the compiler may not reorder one.
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef Py_ssize_t i
    for i in range(0, n - 3, 4):
        s0 += left[i] * right[i]
        s1 += left[i + 1] * right[i + 1]
        s2 += left[i + 2] * right[i + 2]
        s3 += left[i + 3] * right[i + 3]
    for i in range(n - n % 4, n):
        s0 += left[i] * right[i]
    return s0 + s1 + s2 + s3


cdef void log_density(
    const double* x, Py_ssize_t n, Py_ssize_t bands, const double* mean, const double* root,
    double share, double* whitened, double* out,
) noexcept nogil:
    cdef Py_ssize_t a, b, i
    cdef double factor, constant = log(share) - 0.5 * bands * log(2 * M_PI)
    cdef double* z
    for a in range(bands):
        constant -= log(root[a * bands + a])
    for i in range(n):
        out[i] = constant
    for a in range(bands):
        z = whitened + a * BLOCK
        factor = mean[a]
        for i in range(n):
            z[i] = x[a * BLOCK + i] - factor
        for b in range(a):
            factor = root[a * bands + b]
            for i in range(n):
                z[i] -= factor * whitened[b * BLOCK + i]
        factor = 1 / root[a * bands + a]
        for i in range(n):
            z[i] *= factor
            out[i] -= 0.5 * z[i] * z[i]


cdef double share_out(double* scores, Py_ssize_t n, Py_ssize_t classes, const double* weights) noexcept nogil:
    """Turn log densities into weighted responsibilities, and return the block's log likelihood."""
    cdef double top[BLOCK]
    cdef double total[BLOCK]
    cdef double gap, likelihood = 0
    cdef Py_ssize_t i, k
    for i in range(n):
        top[i], total[i] = scores[i], 0
    for k in range(1, classes):
        for i in range(n):
            top[i] = max(top[i], scores[k * BLOCK + i])
    for k in range(classes):
        for i in range(n):
            gap = scores[k * BLOCK + i] - top[i]
            scores[k * BLOCK + i] = exp(gap) if gap > NEGLIGIBLE else 0
            total[i] += scores[k * BLOCK + i]
    for i in range(n):
        likelihood += weights[i] * (top[i] + log(total[i]))
        total[i] = weights[i] / total[i]
    for k in range(classes):
        for i in range(n):
            scores[k * BLOCK + i] *= total[i]
    return likelihood


cdef void add_moments(
    const double* x, Py_ssize_t n, Py_ssize_t bands, const double* weights, double* moments
) noexcept nogil:
    """`x` begins with a row of ones."""
    cdef double weighted[BLOCK]
    cdef Py_ssize_t a, b, i
    for a in range(bands + 1):
        for i in range(n):
            weighted[i] = weights[i] * x[a * BLOCK + i]
        for b in range(a + 1):
            moments[a * (bands + 1) + b] += dot(weighted, x + b * BLOCK, n)


def em_step(
    const float[:, ::1] points, const double[::1] weights, const double[:, :, ::1] moments,
    const double[::1] floor,
):
    """Return the log likelihood of the mixture `moments` on points (D, N), and the mixture after one step."""
    cdef Py_ssize_t bands = points.shape[0], count = points.shape[1], classes = moments.shape[0]
    if weights.shape[0] != count or floor.shape[0] != bands:
        raise ValueError("points, weights and floor disagree in shape")
    cdef double[:, ::1] means
    cdef double[:, :, ::1] roots
    means, roots = gaussians(moments, floor)
    updated = np.zeros((classes, bands + 1, bands + 1))
    cdef double[:, :, ::1] sums = updated
    cdef double[:, ::1] scratch = np.empty((2 * bands + 1 + classes, BLOCK))
    cdef double* x = &scratch[0, 0]
    cdef double* whitened = &scratch[bands + 1, 0]
    cdef double* scores = &scratch[2 * bands + 1, 0]
    cdef double size = 0, likelihood = 0
    cdef Py_ssize_t block, start, n, a, b, i, k
    with nogil:
        for k in range(classes):
            size += moments[k, 0, 0]
        for i in range(BLOCK):
            x[i] = 1
        for block in range((count + BLOCK - 1) // BLOCK):
            start = block * BLOCK
            n = min(<Py_ssize_t>BLOCK, count - start)
            for a in range(bands):
                for i in range(n):
                    x[(a + 1) * BLOCK + i] = points[a, start + i]
            for k in range(classes):
                log_density(
                    x + BLOCK, n, bands, &means[k, 0], &roots[k, 0, 0], moments[k, 0, 0] / size,
                    whitened, scores + k * BLOCK,
                )
            likelihood += share_out(scores, n, classes, &weights[start])
            for k in range(classes):
                add_moments(x, n, bands, scores + k * BLOCK, &sums[k, 0, 0])
        for k in range(classes):
            if sums[k, 0, 0] < VANISHED:  # an emptied class keeps its mean and covariance
                for a in range(bands + 1):
                    for b in range(a + 1):
                        sums[k, a, b] = moments[k, a, b] / moments[k, 0, 0] * VANISHED
    return likelihood, updated


def kmeans(const float[:, ::1] points, const double[::1] weights, double[:, ::1] centres, int steps):
    """Move centres (K, D) by Lloyd's steps until they rest, and return the sum of squared distances.

    An emptied class keeps its centre.
    """
    cdef Py_ssize_t bands = points.shape[0], classes = centres.shape[0]
    if weights.shape[0] != points.shape[1] or centres.shape[1] != bands:
        raise ValueError("points, weights and centres disagree in shape")
    cdef double[:, ::1] sums = np.empty((classes, bands + 1))
    cdef double distance, least, inertia = INFINITY, before
    cdef Py_ssize_t a, i, k, nearest
    with nogil:
        for _ in range(steps):
            before, inertia = inertia, 0
            sums[:, :] = 0
            for i in range(points.shape[1]):
                least, nearest = INFINITY, 0
                for k in range(classes):
                    distance = 0
                    for a in range(bands):
                        distance += (points[a, i] - centres[k, a]) * (points[a, i] - centres[k, a])
                    if distance < least:
                        least, nearest = distance, k
                inertia += weights[i] * least
                sums[nearest, bands] += weights[i]
                for a in range(bands):
                    sums[nearest, a] += weights[i] * points[a, i]
            for k in range(classes):
                if sums[k, bands] > 0:
                    for a in range(bands):
                        centres[k, a] = sums[k, a] / sums[k, bands]
            if inertia >= before:
                break
    return inertia
