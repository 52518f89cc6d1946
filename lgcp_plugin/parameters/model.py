"""The Model group, in parts, since the lattice fit has no mesh."""

from __future__ import annotations

from ..text import tr
from .builders import (
    POLYGON,
    Parameter,
    advanced,
    choice,
    flag,
    integer,
    number,
    rasters,
    switch,
    vector,
)

# The core's names for the choices, in the order of each drop-down list.
BOUNDARIES = ("automatic", "extend", "no-flux", "barrier", "fixed")
SURFACES = ("automatic", "plane", "sphere")
INTEGRATIONS = ("fine", "nodes")
INFERENCES = ("fast", "exact")
SWITCHES = ("automatic", "off", "on")


def fill_distance() -> Parameter:
    """FILL_DISTANCE, for every tool that reads covariates."""
    return number(
        "FILL_DISTANCE",
        tr("Fill raster gaps within this many metres"),
        tr(
            "A covariate's nodata inside the study area, as along a coast, takes the value of the "
            "nearest cell up to this distance. Wider gaps stop the run. Empty means three cells."
        ),
    )


def covariates(*more: Parameter) -> list[Parameter]:
    """COVARIATES, any ``more`` kinds of them, FACTORS and FILL_DISTANCE."""
    return [
        rasters(
            "COVARIATES",
            tr("Covariates"),
            tr(
                "Rasters of continuous values, such as elevation, on any grid and in any CRS. "
                "Each band gets a straight effect: one coefficient, on its own scale."
            ),
        ),
        *more,
        rasters(
            "FACTORS",
            tr("Categorical covariates"),
            tr("Rasters of whole-number class codes, such as land cover."),
        ),
        *advanced(fill_distance()),
    ]


def curved() -> Parameter:
    """CURVED."""
    return rasters(
        "CURVED",
        tr("Covariates with curved effects"),
        tr(
            "Continuous rasters whose effect may bend, as when a species has a best temperature. "
            "Each curve stays near a straight line unless the data say otherwise, and is level "
            "beyond the surveyed values. A layer that is also among the covariates is used once, "
            "as a curve."
        ),
    )


def new_covariates() -> list[Parameter]:
    """COVARIATES, FACTORS and FILL_DISTANCE, to replace those of a saved fit."""
    how = tr("Each replaces the fitted raster of the same name. The others stay as they were.")
    shapes = tr("An effect keeps its fitted shape, straight or curved.")
    return [
        rasters("COVARIATES", tr("New covariates"), f"{how} {shapes}"),
        rasters("FACTORS", tr("New categorical covariates"), how),
        *advanced(fill_distance()),
    ]


def max_edge() -> Parameter:
    """MAX_EDGE."""
    return number(
        "MAX_EDGE",
        tr("Longest mesh edge in metres"),
        tr(
            "The finest detail that the broad spatial field can show: aim for a fifth of its range "
            "or less. Clumps have cells of their own, and need no finer mesh. Halving it makes "
            "four times the nodes. Empty chooses it from the data."
        ),
    )


def boundary() -> Parameter:
    """BOUNDARY."""
    return choice(
        "BOUNDARY",
        tr("Boundary"),
        tr(
            "What the field does at the edge of the study area. Extend it where the edge is only "
            "where the study stops. A no-flux edge or a barrier suits a coast: correlation goes "
            "round land. A fixed edge holds the field at zero."
        ),
        [
            tr("Automatic"),
            tr("Extend beyond the domain"),
            tr("No-flux edge"),
            tr("Barrier"),
            tr("Fixed edge"),
        ],
    )


def surface() -> Parameter:
    """SURFACE."""
    return choice(
        "SURFACE",
        tr("Surface"),
        tr("Automatic uses a true-to-scale plane, or the sphere where a plane would distort."),
        [tr("Automatic"), tr("Plane"), tr("Sphere")],
    )


def mesh(with_edge: bool = True) -> list[Parameter]:
    """MESH, and the settings that build one when it is left empty."""
    layer = vector(
        "MESH",
        tr("Mesh"),
        tr("Triangles from “Build mesh” or from another program. Empty builds a mesh."),
        [POLYGON],
        optional=True,
    )
    return advanced(layer, *([max_edge()] if with_edge else []), boundary(), surface())


def priors() -> list[Parameter]:
    """SPATIAL_FIELD and the penalised-complexity priors on its range and σ."""
    return advanced(
        flag(
            "SPATIAL_FIELD",
            tr("Include a spatial field"),
            tr("Allows clustering that the covariates do not explain. Off fits a Poisson process."),
            default=True,
        ),
        number(
            "RANGE_PRIOR",
            tr("Range prior: r in metres"),
            tr(
                "The range is the distance at which the correlation of the broad field, not of any "
                "clumps, has fallen to about 0.14. The prior says P(range < r) = p. Empty "
                "chooses r from the study area."
            ),
        ),
        number(
            "RANGE_PRIOR_P",
            tr("Range prior: p"),
            tr("The prior probability that the range is shorter than r."),
            maximum=1,
        ),
        number(
            "SIGMA_PRIOR",
            tr("σ prior: s"),
            tr(
                "σ is the standard deviation of the broad field, not of any clumps, on the scale "
                "of log intensity. The prior says P(σ > s) = p."
            ),
        ),
        number(
            "SIGMA_PRIOR_P",
            tr("σ prior: p"),
            tr("The prior probability that σ is greater than s."),
            maximum=1,
        ),
    )


def further_parts() -> list[Parameter]:
    """CLUMPING and ANISOTROPY."""
    return advanced(
        switch(
            "CLUMPING",
            tr("Clumps within the broad patches"),
            tr(
                "A second, short-range field, for events that gather in tight groups, such as "
                "seedlings round a parent. Automatic keeps it if the data support it, and is off "
                "under the mesh-node rule."
            ),
        ),
        switch(
            "ANISOTROPY",
            tr("Elongated patches (anisotropy)"),
            tr(
                "Lets the broad patches be longer in one direction, as along ridges or a current. "
                "Automatic allows it if the data support it, and is off on the sphere and under "
                "the mesh-node rule."
            ),
        ),
    )


def seed() -> Parameter:
    """SEED."""
    return integer("SEED", tr("Random seed"), tr("The same seed gives the same result."), default=1)


def integration() -> Parameter:
    """INTEGRATION."""
    return choice(
        "INTEGRATION",
        tr("Integration"),
        tr(
            "Fine quadrature follows the covariates and the effort inside each triangle. The "
            "mesh-node rule is the published one; it smooths more unless the mesh is very fine."
        ),
        [tr("Fine quadrature"), tr("Mesh nodes")],
    )


def inference() -> Parameter:
    """INFERENCE."""
    return choice(
        "INFERENCE",
        tr("Inference"),
        tr("The fast method is a corrected Laplace approximation. MCMC is exact and slower."),
        [tr("Fast"), tr("Exact MCMC")],
    )


def sampling() -> list[Parameter]:
    """INFERENCE, DRAWS and SEED."""
    draws = integer(
        "DRAWS",
        tr("MCMC draws"),
        tr("How many draws to keep, over all chains. Empty runs until the chains have mixed."),
        default=None,
        minimum=100,
    )
    return [inference(), draws, seed()]


def model() -> list[Parameter]:
    """The whole Model group."""
    return [
        *covariates(curved()),
        *mesh(),
        *priors(),
        *further_parts(),
        *advanced(integration(), *sampling()),
    ]
