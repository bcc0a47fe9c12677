"""QuantLib's finite differences beside vasigrid, on the smallest grid that is accurate enough."""

from collections.abc import Callable

from timing import median_seconds

Mesh = tuple[int, int]

# Steps in time and in the spot, by rising cost.
MESHES = sorted(
    (
        (times, spots)
        for times in (25, 50, 100, 200, 400, 800, 1600, 3200)
        for spots in (50, 100, 200, 400, 800, 1600, 3200)
    ),
    key=lambda mesh: mesh[0] * mesh[1],
)


def compare(
    ours: Callable[[], float],
    theirs: Callable[[Mesh], float],
    truth: float,
    scale: float,
    allowed: float,
) -> None:
    """Errors are shares of `scale`.

    QuantLib's error swings in sign, so a grid counts only if one twice as fine is within `allowed`.
    """
    errors: dict[Mesh, float] = {}

    def error(mesh: Mesh) -> float:
        if mesh not in errors:
            errors[mesh] = abs(theirs(mesh) - truth) / scale
        return errors[mesh]

    within = (
        mesh
        for mesh in MESHES
        if error(mesh) <= allowed and error((2 * mesh[0], 2 * mesh[1])) <= allowed
    )
    mesh = next(within, MESHES[-1])
    own, other = median_seconds([ours, lambda: theirs(mesh)], 3)
    print(f"vasigrid {1e3 * own:.2f} ms, off by {abs(ours() - truth) / scale:.1e} of scale")
    print(f"QuantLib on {mesh} {1e3 * other:.1f} ms, off by {error(mesh):.1e}")
    print(f"{other / own:.0f} times as long; target 20")
