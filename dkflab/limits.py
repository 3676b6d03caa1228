"""Sizes past which dkflab refuses to start, rather than exhaust the machine. Assign to raise one."""

run_bytes = 2 * 2**30
"""The most memory that the readings or the results of one run may take."""

joint_states = 1200
"""The most nodes × states for `JointCovariance`, whose work grows with the cube of this."""


def require_room(numbers: float, what: str) -> None:
    """Refuse to hold this many numbers if they would take more than `run_bytes`."""
    if 8 * numbers > run_bytes:
        raise ValueError(
            f"{what} would take {8 * numbers / 2**30:,.1f} GB, and the limit is "
            f"{run_bytes / 2**30:g} GB. Use fewer steps, runs or nodes; go step by step with a "
            "filter's stream(); or raise dkflab.limits.run_bytes"
        )
