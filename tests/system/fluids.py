"""Runs of the continuum model from given fields, and its equations as plain sums in NumPy."""

import itertools

import h5py
import numpy as np

from harness import fly

NO_FORCES = {"parameters.alignment": 0, "parameters.cohesion": 0}


def flow(folder, settings, *flags, **options):
    """A run in double precision, by default with only its first and last frames."""
    usual = {"output.precision": "double", "output.snapshot_every": 10**9}
    usual |= {"parameters.alignment": 30, "parameters.cohesion": 600}
    return fly(folder, usual | settings, *flags, scenario="continuum", **options)


def centres(cells, size):
    """The coordinates of every cell, one array for each axis."""
    axes = [
        (np.arange(count) + 0.5) * edge / count for count, edge in zip(cells, size, strict=True)
    ]
    return np.meshgrid(*axes, indexing="ij")


def write_fields(path, density, *components):
    velocity = np.zeros((*density.shape, 3))
    for axis, component in enumerate(components):
        velocity[..., axis] = component
    with h5py.File(path, "w") as file:
        file["fields/density/value"] = density[np.newaxis]
        file["fields/velocity/value"] = velocity[np.newaxis]
    return path


def flow_from(folder, size, density, components, settings, **options):
    start = write_fields(folder.with_suffix(".h5"), density, *components)
    world = {"world.dimensions": len(size), "world.size": size, "start.file": start}
    return flow(folder, world | {"output.checkpoint": False} | settings, **options)


def fields(run):
    """Density as [frame, nx, ny(, nz)], and velocity with a further axis of 3."""
    return run.read("fields/density/value"), run.read("fields/velocity/value")


def pull_shape(r, reach, core):
    return np.where(r < reach, r / reach * (r - core) / reach * (1 - r / reach) ** 2, 0)


def potential(r, reach, core):
    """U M / K2, by Gauss's quadrature of its slope from the end of the range."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    half = np.maximum(reach - np.asarray(r), 0)[..., np.newaxis] / 2
    s = reach - half * (1 - nodes)
    return -(half * weights * s * pull_shape(s, reach, core)).sum(-1)


def integrals(density, velocity, size, reach, core, periodic):
    """local / K1, cohere / K2 and the potential energy / K2, from every pair of cells."""
    points = np.stack([axis.ravel() for axis in centres(density.shape, size)], -1)
    apart = points[np.newaxis] - points[:, np.newaxis]
    if periodic:
        apart -= size * np.round(apart / size)
    r = np.linalg.norm(apart, axis=-1)
    share = density.ravel() / density.sum()
    align = np.where(r < reach, np.sin(np.pi * r / reach) ** 2, 0)
    local = (align * share) @ velocity.reshape(-1, 3)[:, : len(size)]
    cohere = np.einsum("ij,ijk->ik", pull_shape(r, reach, core) * share, apart)
    energy = density.mean() * np.prod(size) / 2 * share @ potential(r, reach, core) @ share
    return local.reshape(*density.shape, -1), cohere.reshape(*density.shape, -1), energy


def coarsened(values, dimensions):
    """Means over blocks of two cells along each of the first axes."""
    corners = itertools.product([slice(0, None, 2), slice(1, None, 2)], repeat=dimensions)
    return np.mean([values[corner] for corner in corners], axis=0)
